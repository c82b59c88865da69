"""Bytes or a DataFrame to one of the two shapes in ``rows``, within the limits."""
