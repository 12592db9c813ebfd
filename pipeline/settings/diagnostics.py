"""The `[diagnostics]` settings."""

from connectors.options import Options


class DiagnosticSettings(Options):
    """Onboard signals and fault codes."""
