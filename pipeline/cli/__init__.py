"""The `railwatch` command. Commands import their work late, so `--help` is instant."""
