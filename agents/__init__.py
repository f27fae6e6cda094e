"""Mesa agents. Each holds its own state, asks its policy, and checks the answer."""
