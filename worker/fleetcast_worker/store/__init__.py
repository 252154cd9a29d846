"""The runs in Redis: their records, every change to them, and what the API and a worker may do."""
