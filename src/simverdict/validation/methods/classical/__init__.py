"""The tests of normal theory, as in the 1996 paper."""
