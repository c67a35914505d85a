"""The running service: the tasks that join sources, monitors, the journal and publishers."""
