"""Decision protocols, and the analytic solvers behind them: a subpackage for each model."""
