"""The solver with no grid: a policy trained along the gradient of the cost. `solver` is its entry."""
