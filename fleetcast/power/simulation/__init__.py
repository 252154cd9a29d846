"""The paths of the factors, simulated in blocks, and the dispatch of given fleets on them."""
