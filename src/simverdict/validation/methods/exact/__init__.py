"""The exact test: ``randomization`` scores the ``arrangements``, and counts their ``tails``."""
