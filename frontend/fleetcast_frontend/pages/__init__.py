"""The pages beside the workspace."""
