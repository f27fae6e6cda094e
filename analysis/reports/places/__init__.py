"""Many places in words, tables and maps."""
