"""The service: sources, monitors, journal, publishers, pages and the command line."""
