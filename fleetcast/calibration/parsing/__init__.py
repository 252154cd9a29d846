"""Which columns of a table hold the times and the values."""
