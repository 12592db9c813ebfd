"""Ends the alerts of a wheelset's old place, which its own worker cannot know to be empty."""

from collections.abc import Iterator
from dataclasses import replace

from connectors.messages.alerts import Alert
from connectors.messages.remaining_life import WheelsetLife
from pipeline.alerts.kinds import kind_named
from pipeline.core.view import FleetView


def moved_wheelset_alerts(view: FleetView) -> list[Alert]:
    """The changes that `view` lacks. An alert returns if the move proves to be a mistake."""
    return [*_ended(view), *_restored(view)]


def _ended(view: FleetView) -> Iterator[Alert]:
    for alert in view.open_alerts.values():
        life = _life_of(alert, view)
        if life and (place := life.moved_to) and kind_named(alert.kind).area == "wheels":
            summary = (
                f"Axle {life.axle}: wheelset {life.serial} is now on vehicle {place.vehicle}, "
                f"axle {place.axle}."
            )
            evidence = {"serial": life.serial, "moved_to": f"{place.vehicle}/{place.axle}"}
            yield replace(
                alert,
                state="resolved",
                sequence=alert.sequence + 1,
                time=place.time,
                summary=summary,
                evidence=evidence | {"was": alert.summary},
            )


def _restored(view: FleetView) -> Iterator[Alert]:
    for ended in view.resolved_alerts.values():
        life = _life_of(ended, view) if "moved_to" in ended.evidence else None
        if life and not life.moved_to and life.serial == ended.evidence["serial"]:
            # The sequence stays, so that the worker's next change is not taken for an old one.
            told = replace(ended, state="firing", summary=ended.evidence["was"], evidence={})
            yield replace(view.last_firing(ended.id) or told, sequence=ended.sequence)


def _life_of(alert: Alert, view: FleetView) -> WheelsetLife | None:
    wheelset = view.wheelsets.get(alert.vehicle or "", {}).get(alert.axle or 0)
    return wheelset.life if wheelset else None
