"""Writes the reference pages and JSON Schemas from the code: `python -m docs.generate`."""
