"""People's files and DataFrames as arrays. Public: ``read_runs``, ``read_series``, ``FileFormat``.

``formats`` turns bytes into rows or columns of ``cells``, ``grid`` finds the table in them,
``values`` reads its columns, ``meaning`` decides which plays which part and accounts for the rest,
and ``assembly`` builds the result. Every list of words stands in ``vocabulary``.

What a file settles is read, with a note where that took a decision. A doubt is a warning on the
result, and what the file leaves open is asked about.
"""
