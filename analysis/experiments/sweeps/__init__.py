"""Many runs of one scenario, over a grid of settings and random draws."""
