"""Filters, pairing and summaries, up to ``Runs`` and ``Series``."""
