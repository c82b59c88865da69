"""From what the user passes to samples that are ready to analyse.

``clocks`` checks times, ``logs`` joins them to the values, ``cuts`` takes off the warm-up, and
``gathering`` does all that for several replications.
"""
