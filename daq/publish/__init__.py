"""Publishers, and the one delivery loop that serves them all."""
