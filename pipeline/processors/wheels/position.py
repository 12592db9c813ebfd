"""The wheelset at one axle of a vehicle, with what every rule about it needs."""

import math
from typing import Any

import numpy as np

from connectors.messages.alerts import Alert, Severity
from models.wear.engine.assessment import Assessment
from pipeline.alerts import life_cycle
from pipeline.core.alert_log import Episode
from pipeline.core.processor import Vehicle
from pipeline.processors.wheels.defaults import DIAMETER
from pipeline.processors.wheels.rulebook import Rulebook
from pipeline.processors.wheels.state import WheelsState
from pipeline.processors.wheels.wording import when_words

COMPONENT = "wheelset"


class Position:
    """Wheelsets share estimators, so one describes this wheelset until another is assessed."""

    __slots__ = ("axle", "rulebook", "rules", "vehicle", "wheelset")

    def __init__(self, vehicle: Vehicle[WheelsState], axle: int, rulebook: Rulebook) -> None:
        self.vehicle, self.axle, self.rulebook = vehicle, axle, rulebook
        self.wheelset = vehicle.state.axles[axle]
        self.rules = rulebook.of_wheelset(self.wheelset)

    @property
    def subject(self) -> str:
        return f"axle {self.axle}"

    def assess(self, task: int) -> Assessment:
        return self.noted(self.rules.estimator.assess(self.wheelset.window, task), task)

    def noted(self, found: Assessment, task: int) -> Assessment:
        """Keep what the vehicle's rules need. Assesses again if that changes the band of limits."""
        wheelset = self.wheelset
        wheelset.changing = found.cause != 0
        if not self.rulebook.needs_diameters:
            return found
        trends = self.rules.estimator.trends
        sizes = np.where(trends["readings"], -trends["wear"], trends["latest"]).tolist()
        wheelset.diameters_mm = tuple(
            size
            for (parameter, _), size in zip(wheelset.columns, sizes, strict=True)
            if parameter == DIAMETER and not math.isnan(size)
        )
        before, self.rules = self.rules, self.rulebook.of_wheelset(wheelset)
        return found if self.rules is before else self.rules.estimator.assess(wheelset.window, task)

    def episode(self, kind: str, subject: str | None = None) -> Episode | None:
        return self.vehicle.alerts.open.get(f"{kind}/{subject or self.subject}")

    def report(
        self,
        kind: str,
        severity: Severity,
        words: str,
        column: int,
        evidence: dict[str, Any],
        *,
        subject: str | None = None,
        time_s: float | None = None,
    ) -> list[Alert]:
        """Open an alert, or bring an open one up to date. An unchanged one is not sent again."""
        log, subject = self.vehicle.alerts, subject or self.subject
        parameter, side = self.wheelset.columns[column]
        summary, episode = f"Axle {self.axle}: {words}", self.episode(kind, subject)
        if episode and (episode.severity, episode.summary) == (severity, summary):
            return []
        time = self.wheelset.shown_time(self.wheelset.latest_s if time_s is None else time_s)
        evidence = {"parameter": parameter, "side": side, **evidence}
        if episode:
            return life_cycle.revise(log, kind, subject, severity, time, summary, evidence)
        return life_cycle.fire(
            log,
            kind,
            subject,
            severity,
            time,
            summary,
            evidence,
            axle=self.axle,
            component=COMPONENT,
        )

    def resolve(self, kind: str, words: str, subject: str | None = None) -> list[Alert]:
        if not self.episode(kind, subject):
            return []
        time, summary = (
            self.wheelset.shown_time(self.wheelset.latest_s),
            f"Axle {self.axle} {words}.",
        )
        return life_cycle.resolve(self.vehicle.alerts, kind, subject or self.subject, time, summary)

    def when(self, time_s: float) -> str:
        return when_words(self.wheelset.shown_time(time_s), self.rulebook.zone)

    def unnamed_work_words(self) -> str:
        """A sentence for alerts that such work may have made untrue; else empty."""
        time_s = self.wheelset.unnamed_work_s
        if time_s is None:
            return ""
        day = self.when(time_s).partition(" at ")[0].replace(" on ", " by ")
        return (
            f"Wheel work was done on this vehicle{day}, but the record names no axle; "
            "measure this wheelset again."
        )
