"""The words, tables and figures of a stress test."""
