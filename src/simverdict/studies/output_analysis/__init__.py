"""Warm-up, replications, quantiles, time averages, scenarios and the chart, on known answers."""
