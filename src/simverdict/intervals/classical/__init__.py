"""The methods of the literature: ``batches``, and the ``bootstrap`` of stretches."""
