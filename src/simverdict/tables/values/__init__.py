"""Whole columns as numbers, or as keys that group rows."""
