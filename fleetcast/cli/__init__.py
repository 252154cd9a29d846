"""The `fleetcast` command."""
