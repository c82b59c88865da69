"""The view of a validation."""
