"""Copies of a user's model, made by playing it again from its seed."""
