"""Where and when monitors do their work: in threads of the service, or in processes of their own."""
