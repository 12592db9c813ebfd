"""The `[serve]` settings."""

from connectors.options import Options


class ServeSettings(Options):
    """The dashboard and JSON API."""
