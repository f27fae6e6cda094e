"""What each agent could gain by acting otherwise."""
