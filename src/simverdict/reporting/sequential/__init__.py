"""The view of a model that was run until its interval was narrow enough."""
