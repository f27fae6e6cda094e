"""Scenario files and their schema, and each market as a model that puts agents on the clock."""
