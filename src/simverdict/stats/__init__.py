"""Statistics that both ``validation`` and ``intervals`` need. Each stands here once."""
