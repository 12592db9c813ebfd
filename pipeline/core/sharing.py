"""One object for a name, date or size that many of a fleet's records hold."""

from collections.abc import Hashable
from functools import lru_cache


def share_values(record: object, *fields: str) -> None:
    for field in fields:
        if value := getattr(record, field):
            setattr(record, field, _first_seen(value))


@lru_cache(8192, typed=True)
def _first_seen(value: Hashable) -> Hashable:
    return value
