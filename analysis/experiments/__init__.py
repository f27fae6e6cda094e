"""One pipeline of options by cases by replications, and the designs that run on it."""
