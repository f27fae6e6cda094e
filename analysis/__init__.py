"""Replications, intervals and verdicts, and the saved results, plots and reports made of them."""
