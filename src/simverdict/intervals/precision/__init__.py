"""How sure the mean of a run is.

``warmup`` cuts its start, ``signal`` divides the rest at a line, ``cycles`` finds the variance from
the pieces, and ``spectrum`` allows for their dependence. ``drift`` looks for a changing level.
"""
