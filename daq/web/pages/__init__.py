"""The live pages. Each is a function from a `View` to a template and its context."""
