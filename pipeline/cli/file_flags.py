"""The flags of every command that reads files."""

from pipeline.cli.flags import Flag

FILE_FLAGS = (
    Flag("vehicle", "files.vehicle", str, "The vehicle of a table that names none.", "NAME"),
)
