"""The view of a control chart."""
