"""Errors that are the user's to mend, shown as one message without a traceback."""


class RailwatchError(Exception):
    """The work failed; the message says why."""

    exit_status = 1


class InputError(RailwatchError):
    """Wrong usage, or a file or config that cannot be read."""

    exit_status = 2
