"""Numbers, dates, units and tables in grids of text."""
