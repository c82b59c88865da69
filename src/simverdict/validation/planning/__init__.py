"""The runs needed: ``plan`` takes the ``noise`` of a ``pilot``, and simulates the test's ``power``.

``unpaired`` does both where there are no traces.
"""
