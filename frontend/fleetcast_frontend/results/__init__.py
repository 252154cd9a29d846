"""A run's progress, answer and figures."""
