"""Figures, pages and stored files."""
