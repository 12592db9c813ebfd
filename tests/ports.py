"""Loopback ports for the servers that tests start."""

import random
import socket

HOST = "127.0.0.1"

_handed_out = set()


def free_port():
    """An unused port below the ephemeral range, so it stays free while its server restarts."""
    while True:
        port = random.SystemRandom().randrange(20_000, 32_000)
        if port not in _handed_out and is_free(port):
            _handed_out.add(port)
            return port


def is_free(port):
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError:
            return False
    return True
