"""The SQLite journal: every event, and the state that follows from it."""
