"""From recorded traffic to a scenario, with word of where its model fits badly."""
