"""Real and simulated runs in, a verdict out.

``api.validate`` checks its options, has ``data`` turn the inputs into a ``RunTable`` (or two
``Samples``, without traces), and calls one of the ``methods``. ``closeness`` sets the interval from
``bias``, which ``dependence`` widens, against the ``tolerance``. ``verdict`` joins the two with the
warnings from ``diagnostics``, into one of the ``results``. ``planning`` works backwards, from a
bias to the runs that it takes.
"""
