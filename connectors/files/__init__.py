"""Recordings and spreadsheets, read and written."""
