"""The scenario's fields, fitted to series."""
