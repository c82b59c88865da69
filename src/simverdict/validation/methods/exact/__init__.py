"""The exact test: ``randomization`` scores the ``arrangements``, and counts their ``tails``.

``two_samples`` does the same where there are no traces.
"""
