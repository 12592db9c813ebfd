"""A made-up fleet whose truth is known, for the demo and for validation."""
