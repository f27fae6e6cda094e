"""The `Market` protocol, and a package for each market: its keys, theory, model and report."""
