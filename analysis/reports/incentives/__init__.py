"""The words, tables and figures of a check of incentives."""
