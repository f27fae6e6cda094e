"""Learners from outside, in the same models that `run` plays."""
