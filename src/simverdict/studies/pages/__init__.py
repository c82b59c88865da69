"""What the notebooks use to show results, and what refreshes them."""
