"""How far apart floating-point arithmetic may leave two numbers that are equal in theory."""

ROUNDING = 1e-9
"""A share of the numbers' size. A smaller difference is no difference."""
