"""Whole columns as numbers, as clocks, or as keys that group rows."""
