"""Several runs together: a comparison, a sweep, and the sensitivity to the main inputs."""
