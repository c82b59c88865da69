"""One folder a test. Its ``method`` module turns runs and options into an ``outcome``.

``options.METHODS`` lists them. The resampling tests share ``statistics`` and ``scaling``, and
``schemes`` says how the bootstrap draws.
"""
