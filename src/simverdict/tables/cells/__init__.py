"""What the text of one cell can be. Every stage asks, even to find the delimiter."""
