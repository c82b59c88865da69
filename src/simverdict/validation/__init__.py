"""Real and simulated runs in, a verdict out.

``api.validate`` checks its options, has ``data`` turn the inputs into a ``RunTable``, and calls
one of the ``methods``. ``verdict`` joins that test's outcome with the interval from ``bias`` and
the warnings from ``diagnostics``, into one of the ``results``. ``planning`` works backwards, from
a bias to the runs that it takes.
"""
