"""The dashboard: a Dash app that reaches the rest of Fleetcast over HTTP only."""

from fleetcast_frontend.app import create_app

__all__ = ["create_app"]
