"""Remaining lives as series: the shortest by name, and the whole fleet as a histogram."""

import heapq
from dataclasses import asdict
from datetime import datetime, time

from connectors.prometheus.exposition import Exposition, Label
from pipeline.core.view import FleetView
from pipeline.settings import Settings

METERS_PER_KM = 1000
BOUNDS_KM = (0, 5_000, 10_000, 25_000, 50_000, 100_000, 250_000, 500_000, 1_000_000)


def expose_wheelsets(page: Exposition, view: FleetView, settings: Settings) -> None:
    lives = list(view.lives())
    cautious_km = [km for life in lives if (km := life.remaining_km.p05) is not None]
    page.gauge("wheelsets", "Wheelsets followed, with or without a forecast.").set(len(lives))
    page.histogram(
        "fleet_remaining_meters",
        "The cautious (p05) remaining life of every wheelset that has one.",
        [km * METERS_PER_KM for km in BOUNDS_KM],
        (km * METERS_PER_KM for km in cautious_km),
    )

    remaining = page.gauge("wheelset_remaining_meters", "The shortest remaining lives.")
    due = page.gauge("wheelset_due_timestamp_seconds", "The day on which those lives end.")
    for life in heapq.nsmallest(
        settings.metrics.max_listed,
        (life for life in lives if life.remaining_km.p05 is not None),
        key=lambda life: (life.remaining_km.p05, life.vehicle, life.axle),
    ):
        labels: dict[str, Label] = {
            "vehicle": life.vehicle,
            "axle": life.axle,
            "depot": life.depot,
            "parameter": life.limiting.parameter if life.limiting else None,
            "side": life.limiting.side if life.limiting else None,
        }
        for estimate, km in asdict(life.remaining_km).items():
            remaining.set(km and km * METERS_PER_KM, estimate=estimate, **labels)
        for estimate, day in asdict(life.due).items():
            if day:
                midnight = datetime.combine(day, time(), settings.zone)
                due.set(midnight.timestamp(), estimate=estimate, **labels)
