"""Policies that plan on a scenario as written, in a world that departs from it."""
