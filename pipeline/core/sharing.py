"""One object for a name, date or size that many of a fleet's records hold."""

from collections.abc import Hashable
from datetime import datetime
from functools import lru_cache
from typing import Any


def share_values(record: object, *fields: str) -> None:
    for field in fields:
        if value := getattr(record, field):
            setattr(record, field, _first_seen(value))


def shared(value: Any) -> Any:
    """Other kinds of value are too varied, or can change."""
    return _first_seen(value) if isinstance(value, str | int | datetime) else value


@lru_cache(8192, typed=True)
def _first_seen(value: Hashable) -> Any:
    return value
