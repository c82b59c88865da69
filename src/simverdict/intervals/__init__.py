"""One run or several replications in, a confidence interval out.

There is one module a question: ``mean``, ``exceedance``, ``service_level``, ``curve`` and
``replications``. For one run, ``inputs`` checks the series, ``precision`` measures how sure its
mean is, ``methods`` picks the limits (``auto``, or one of ``classical``), and ``diagnostics``
judges them. ``single_run`` takes those steps in turn.
"""
