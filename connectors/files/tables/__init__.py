"""Grids to headers and typed cells."""
