"""People's files as arrays. Public: ``read_runs``, ``read_series`` and ``FileFormat``.

``formats`` turns bytes into a grid of ``cells``, ``grid`` finds the table in it, ``values`` reads
its columns, ``meaning`` decides which plays which part, and ``assembly`` builds the result.
What a file settles is read, with a note where that took a decision; what it leaves open is refused.
"""
