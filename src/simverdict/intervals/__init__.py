"""One run or several replications in, a confidence interval out.

There is one module a question: ``mean``, ``exceedance``, ``service_level``, ``quantile``,
``curve``, ``replications``, ``comparison`` and ``chart``. ``dispatch`` sends a question about one
run on to ``replications``, or to a ``table`` of labelled series.

``data`` checks what the user passes and cuts the warm-up. For one run, ``precision`` measures how
sure its mean is, ``methods`` picks the limits (``auto``, or one of ``classical``), and
``diagnostics`` judges them; ``single_run`` takes those steps in turn. For several replications,
``across`` has the limits, and ``differences`` those of one scenario less another.
"""
