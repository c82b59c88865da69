"""Calling a user's simulator.

``replay`` runs it on recorded traces, for ``validate``. ``until`` runs it until the rule in
``stopping`` is met, over replications or along one ``long_run``. Both hand their calls to a
``job``, which takes the answers from the ``checkpoint`` or has the ``workers`` make the ``calls``.
"""
