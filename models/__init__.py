"""The mathematics: no I/O, no clock, no message types."""
