"""Solving and simulating one scenario, and the verdicts on theory."""
