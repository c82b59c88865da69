"""The Monte Carlo experiments that the workflow runs. Not part of the public interface.

There is one folder a study, whose steps ``engine.steps`` describes. ``judging`` sets results
against the papers, and ``pages`` serves the notebooks.
"""
