"""The path under which every route of the API lies."""

API = "/api/v1"
