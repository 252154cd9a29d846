"""The paper's solver: backward induction over a grid of fleets. `solver` is its entry."""
