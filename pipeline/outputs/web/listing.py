"""Searching, filtering, sorting and paging a list. `static/js/embedded.js` mirrors it offline."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from connectors.errors import InputError
from connectors.messages.names import name_key
from connectors.messages.record import LeanRecord, Record

Item = TypeVar("Item", bound=Record | LeanRecord)

MAX_LIMIT = 1000


class Query(BaseModel):
    """The parameters of a list's URL."""

    model_config = ConfigDict(extra="forbid")

    q: str = Field("", max_length=200)
    depot: str = ""
    severity: str = ""
    verdict: Literal["", "none", "seen", "false", "shelved"] = ""
    sort: str = ""
    offset: int = Field(0, ge=0)
    limit: int = Field(50, ge=0, le=MAX_LIMIT)


class Page(Record):
    """Part of a list."""

    total: int
    offset: int
    items: list[Any]


@dataclass
class Listing(Generic[Item]):
    """`items` are most urgent first, which also breaks the ties of any other order."""

    items: Sequence[Item]
    searched: tuple[str, ...]
    sortable: tuple[str, ...]
    default_depot: str
    show: Callable[[Item], Record | LeanRecord] = lambda item: item
    """Adds what costs too much to work out for every item."""
    verdict: Callable[[Item], str] = lambda _: "none"
    _orders: dict[str, Sequence[Item]] = field(default_factory=dict)

    def page(self, query: Query) -> Page:
        items = self._sorted(query.sort)
        if query.depot:
            depot = name_key(query.depot)
            items = [i for i in items if name_key(_at(i, "depot") or self.default_depot) == depot]
        if query.severity:
            items = [item for item in items if _at(item, "severity") == query.severity]
        if query.verdict:
            items = [item for item in items if self.verdict(item) == query.verdict]
        if words := query.q.lower().split():
            items = [item for item in items if self._matches(item, words)]
        shown = items[query.offset : query.offset + query.limit]
        return Page(total=len(items), offset=query.offset, items=list(map(self.show, shown)))

    def _matches(self, item: Item, words: list[str]) -> bool:
        text = " ".join([str(getattr(item, name) or "") for name in self.searched]).lower()
        return all(word in text for word in words)

    def _sorted(self, sort: str) -> Sequence[Item]:
        """Items without the value come last, in either direction."""
        if not sort:
            return self.items
        path = sort.removeprefix("-")
        if path not in self.sortable:
            raise InputError(f"sort: must be one of {', '.join(self.sortable)}, or - and one")
        if sort not in self._orders:
            keys = [_sort_key(_at(item, path)) for item in self.items]
            known = [index for index, key in enumerate(keys) if key is not None]
            known.sort(key=keys.__getitem__, reverse=sort != path)
            unknown = [index for index, key in enumerate(keys) if key is None]
            self._orders[sort] = [self.items[index] for index in known + unknown]
        return self._orders[sort]


def _at(value: Any, path: str) -> Any:
    for name in path.split("."):
        value = getattr(value, name, None)
    return value


def _sort_key(value: Any) -> Any:
    return _natural(value) if isinstance(value, str) else value


@lru_cache(maxsize=65_536)
def _natural(name: str) -> str:
    """Puts wagon 9 before wagon 10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name.lower())
