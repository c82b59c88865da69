"""The view of a plan."""
