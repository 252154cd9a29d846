"""Reading operators' files and fitting a scenario's parameters to them."""
