"""The `[files]` settings."""

from pydantic import Field

from connectors.options import Options


class FileOptions(Options):
    """How tables are read."""

    columns: dict[str, str] = Field(default_factory=dict)
    """Header to field. `{axle}` and `{side}` in a header make a wide table long."""
    vehicle: str | None = None
    """The vehicle of a table that has no vehicle column."""
