"""Tables to input messages."""
