"""Optimal switching by regression Monte Carlo."""
