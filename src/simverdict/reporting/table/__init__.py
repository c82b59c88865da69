"""The view of a table of intervals."""
