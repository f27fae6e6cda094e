"""The numerical studies of the five papers, each a few sweeps and the claims made of them."""
