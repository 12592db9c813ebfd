"""Refused inputs, kept with their reason so that they can be mended and published again."""

from base64 import b64encode
from typing import Literal, Self

from pydantic import Field
from typing_extensions import TypedDict

from connectors.messages.record import Record

Cause = Literal[
    "malformed", "invalid", "implausible", "oversize", "late", "future", "limit", "internal", "lost"
]

# Twice the largest message, so that one just over the limit can still be mended.
MAX_KEPT_BYTES = 128 * 1024


class Refused(Exception):
    """This input cannot be used. Raised before it has changed any state."""

    def __init__(self, cause: Cause, reason: str) -> None:
        super().__init__(reason)
        self.cause: Cause = cause
        self.reason = reason

    def __reduce__(self) -> tuple[type[Self], tuple[Cause, str]]:
        """So that it can pass between processes."""
        return type(self), (self.cause, self.reason)


class Repeat(Exception):
    """This input has been seen before, and changes nothing."""


class Origin(TypedDict, total=False):
    """A file and line (a spreadsheet's row), or a topic, partition and offset."""

    file: str
    sheet: str
    line: int
    topic: str
    partition: int
    offset: int


class Rejected(Record):
    """A refused input."""

    reason: str
    """The field and what is wrong with it."""
    cause: Cause
    """The kind of reason."""
    origin: Origin
    """Where it came from."""
    input: str | None
    """The input itself; null for a Kafka tombstone."""
    input_encoding: Literal["text", "base64"] = "text"
    """Base64 where the input is not UTF-8."""
    truncated: bool = False
    """The input was too long to keep whole; it is still at its origin."""

    @classmethod
    def of(cls, refused: Refused, origin: Origin, payload: bytes | None) -> Self:
        record = cls(reason=refused.reason, cause=refused.cause, origin=origin, input=None)
        if payload is not None:
            record.truncated = len(payload) > MAX_KEPT_BYTES
            kept = payload[:MAX_KEPT_BYTES]
            try:
                record.input = kept.decode()
            except UnicodeDecodeError:
                record.input, record.input_encoding = b64encode(kept).decode(), "base64"
        return record


class Fates(Record):
    """What became of the inputs. The three add up to their number."""

    used: int = 0
    repeats: int = 0
    rejected: dict[Cause, int] = Field(default_factory=dict)


def describe_origin(origin: Origin) -> str:
    if "topic" in origin:
        return f"{origin['topic']}[{origin['partition']}] offset {origin['offset']}"
    sheet = f", sheet {origin['sheet']}" if "sheet" in origin else ""
    line = f", line {origin['line']}" if "line" in origin else ""
    return f"{origin['file']}{sheet}{line}"
