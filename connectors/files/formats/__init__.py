"""Bytes to recordings and grids of cells."""
