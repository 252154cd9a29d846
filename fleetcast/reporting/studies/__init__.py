"""Several runs together: a comparison and a sweep."""
