"""Bytes to a grid of cells, within the limits."""
