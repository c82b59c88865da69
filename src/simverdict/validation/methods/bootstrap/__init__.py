"""The papers' bootstrap: ``resampling`` places the data among pairs of replicates."""
