"""The view of intervals from one run."""
