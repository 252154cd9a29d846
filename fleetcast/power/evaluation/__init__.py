"""Any policy on fresh paths, and the books of what it earns."""
