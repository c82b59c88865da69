"""What the studies share: seeded blocks, shards, rates, marks for figures, and the laboratory."""
