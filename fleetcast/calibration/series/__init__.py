"""Columns as series over time."""
