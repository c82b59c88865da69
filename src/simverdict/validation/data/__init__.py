"""Checked and aligned data.

``inputs`` makes a ``run_table``, or without traces two ``samples``, matching pandas ``labels``.
``grouping`` forms blocks and segments, and asks ``subruns`` how to cut one long run.
"""
