"""One choice of the regulator for many places."""
