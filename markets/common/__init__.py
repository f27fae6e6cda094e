"""Parts that any market may use: demand, exhibits, stresses and templates."""
