"""Checked and aligned runs: ``inputs`` makes a ``run_table``, matching pandas ``labels``."""
