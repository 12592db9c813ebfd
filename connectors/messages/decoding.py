"""Bytes to input messages: the one decoder behind Kafka, recordings and spreadsheets."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Annotated

import msgspec
from pydantic import Field, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from connectors.messages.inputs import Acknowledgement, Message
from connectors.messages.rejected import Cause, Refused

MAX_MESSAGE_BYTES = 64 * 1024
EARLIEST_YEAR = 1950
LATEST_YEAR = 2200

_validate = TypeAdapter[Message](
    Annotated[Message, Field(discriminator="type")]
).validator.validate_json
_RANGE_ERRORS = {"greater_than_equal", "less_than_equal", "finite_number"}
_ERRORS_SHOWN = 3
_EPOCH, _LAST_PORTABLE_S = datetime(1970, 1, 1, tzinfo=UTC), 2**34
_DATE_ALONE = re.compile(rb'("(?:time|at|earliest|until)"\s*:\s*"\d{4}-\d\d-\d\d)"')


class _Named(msgspec.Struct):
    vehicle: str


_read_name = msgspec.json.Decoder(_Named).decode


def vehicle_of(payload: bytes) -> str:
    """Quickly, and the same for all messages of one vehicle. For bad input it is any text."""
    try:
        return _read_name(payload).vehicle.strip()
    except (ValueError, RecursionError):
        try:
            return decode(payload, UTC).vehicle.strip()
        except Refused:
            return ""


def decode(payload: bytes | None, zone: tzinfo) -> Message:
    """The message in `payload`, with its time in UTC. Raises `Refused`."""
    if not payload:
        raise Refused("malformed", "the record is empty")
    if len(payload) > MAX_MESSAGE_BYTES:
        raise Refused("oversize", f"{len(payload):,} bytes; the limit is {MAX_MESSAGE_BYTES:,}")
    try:
        message: Message = _validate(payload)
    except ValidationError as error:
        # A date alone is ISO 8601 too, though pydantic's strict mode wants a time of day.
        at_midnight, dates = _DATE_ALONE.subn(rb'\1T00:00:00"', payload)
        if dates:
            return decode(at_midnight, zone)
        raise _refusal(payload, error) from None
    # Assigning through pydantic would cost as much as the validation.
    fields = message.__dict__
    fields["time"] = _in_utc("time", message.time, zone)
    if message.type == "withdrawal":
        fields["at"] = _in_utc("at", message.at, zone)
    elif message.type == "wheelset_event" and message.earliest:
        fields["earliest"] = _in_utc("earliest", message.earliest, zone)
        if fields["earliest"] > message.time:
            raise Refused("invalid", "earliest: it is later than time")
    elif message.type == "acknowledgement":
        _check_acknowledgement(message, zone)
    return message


def _check_acknowledgement(message: Acknowledgement, zone: tzinfo) -> None:
    for field in ("until", "as_of"):
        if time := message.__dict__[field]:
            message.__dict__[field] = _in_utc(field, time, zone)
    if message.verdict != "shelved":
        if message.until:
            raise Refused("invalid", "until: only the verdict shelved has it")
    elif message.until is None:
        raise Refused("invalid", "until: missing; every shelving must end")
    elif message.until <= message.time:
        raise Refused("invalid", "until: it is not later than time")


def _in_utc(field: str, time: datetime, zone: tzinfo) -> datetime:
    if not EARLIEST_YEAR <= time.year < LATEST_YEAR:
        raise Refused("implausible", f"{field}: the year {time.year} is not a measurement's")
    return (time if time.tzinfo else time.replace(tzinfo=zone)).astimezone(UTC)


def canonical_form(message: Message) -> bytes:
    """The same bytes however the message was spelled."""
    return message.__pydantic_serializer__.to_json(message, exclude_defaults=True)


def decode_canonical(canonical: bytes) -> Message:
    message: Message = _validate(canonical)
    return message


def from_epoch(time_s: float) -> datetime:
    """Stored state keeps times as seconds since 1970."""
    # `fromtimestamp` is the quicker, but on Windows it ends with the year 3001.
    if 0 <= time_s < _LAST_PORTABLE_S:
        return datetime.fromtimestamp(time_s, UTC)
    return _EPOCH + timedelta(seconds=time_s)


def _refusal(payload: bytes, error: ValidationError) -> Refused:
    details = error.errors(include_url=False, include_context=False)
    if details[0]["type"] == "json_invalid":
        try:
            payload.decode()
        except UnicodeDecodeError as encoding_error:
            return Refused("malformed", f"not UTF-8 at byte {encoding_error.start}")
        return Refused("malformed", details[0]["msg"])
    out_of_range = all(detail["type"] in _RANGE_ERRORS for detail in details)
    cause: Cause = "implausible" if out_of_range else "invalid"
    return Refused(cause, "; ".join(_describe(detail) for detail in details[:_ERRORS_SHOWN]))


def _describe(detail: ErrorDetails) -> str:
    if detail["type"] == "union_tag_not_found":
        return "type: missing"
    if detail["type"] == "union_tag_invalid":
        return f"type: {str(detail['input']['type'])[:60]!r} is not a known message type"
    place = ".".join(str(part) for part in detail["loc"][1:]) or "message"
    if detail["type"] == "missing":
        return f"{place}: missing"
    if detail["type"] == "string_pattern_mismatch":
        return f"{place}: holds a control character"
    found = repr(detail["input"])[:60]
    if detail["type"] in _RANGE_ERRORS:
        return f"{place}: {found} is not plausible ({detail['msg'].removeprefix('Input ')})"
    return f"{place}: {detail['msg'].removeprefix('Input ')}, not {found}"
