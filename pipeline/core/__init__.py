"""What the Faust agents and `replay` share: they differ only in where bytes come from."""
