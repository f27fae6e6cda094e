"""The commands. Each loads the numerical libraries only when it runs."""
