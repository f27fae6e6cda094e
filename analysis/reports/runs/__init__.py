"""A run's table, and its verdicts in words."""
