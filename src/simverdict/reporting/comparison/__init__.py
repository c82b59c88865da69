"""The view of a comparison of scenarios."""
