"""Setting options against each other, on the same draws of what is uncertain."""
