"""Results as words, plots and an HTML page. Not public: use the methods of the results.

Each kind of result has a package here, its view, with ``text.describe``, ``plots.plot`` and
``page.content``. They hand back the ``parts`` that the terminal and the ``page`` lay out.
"""
