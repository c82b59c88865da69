"""The view of an interval across replications."""
