"""Which column plays which part, and what the others say of the rows.

Headings suggest the keys, the values and the ``timing``. Every other column whose labels repeat is
one of the ``factors`` of a ``history``, which ``review`` searches for ``designs``, ``classes`` and
``states``. ``summary_rows`` and ``missing_codes`` look for numbers that are no measurements.
"""
