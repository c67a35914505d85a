"""The life-test monitor."""
