"""The live explorer: a page on this machine that shows any scenario as it is changed."""
