"""The scenario's form."""
