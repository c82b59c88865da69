"""Calling a user's simulator. ``replay`` runs it on recorded traces, for ``validate``."""
