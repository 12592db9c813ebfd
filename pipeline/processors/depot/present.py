"""One depot's fleet as it is now, in the simulator's terms."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean, median
from typing import NamedTuple

from connectors.messages.names import name_key
from models.depot import Level
from models.depot.fleet import Fleet, Kind, Train
from pipeline.core.time_units import HOUR_S
from pipeline.core.view import FleetView
from pipeline.core.wording import of_class
from pipeline.processors.depot.cycles import (
    ASSUMED_VISIT_H,
    configured_levels,
    estimated_levels,
    repair_of,
)
from pipeline.processors.depot.failures import failure_rates
from pipeline.processors.fleet.vehicle_history import VehicleHistory
from pipeline.processors.fleet.wheel_work import run_since_km
from pipeline.settings import Settings

SLOWEST_DAILY_KM = 1.0
_FASTEST_DAILY_KM = 10_000.0
_LONGEST_STAY_H = 60 * 24


class NamedTrain(NamedTuple):
    name: str
    cars: list[VehicleHistory]
    levels: Sequence[Level]


class Present:
    """`trains` name those of `fleet`, in the same order. `now_s` is None if all is undated."""

    def __init__(
        self,
        members: Mapping[str, list[VehicleHistory]],
        view: FleetView,
        settings: Settings,
        now_s: float | None,
    ) -> None:
        self._view, self._settings, self._now_s = view, settings, now_s
        self.assumptions: list[str] = []
        self.trains: list[NamedTrain] = []
        by_class = defaultdict(list)
        for cars in members.values():
            for car in cars:
                by_class[car.vehicle_class].append(car)
        classes = sorted(by_class, key=lambda name: name or "")
        levels = {name: self._levels(name, by_class[name]) for name in classes}
        paces = self._daily_km(members)

        kinds: dict[tuple[str | None, ...], int] = {}
        trains = []
        for name, cars in members.items():
            kind = kinds.setdefault(tuple(car.vehicle_class for car in cars), len(kinds))
            own_levels, pace = levels[cars[0].vehicle_class], paces[name]
            self.trains.append(NamedTrain(name, cars, own_levels))
            since = self._since(cars, own_levels, pace)
            first_s = min(
                (car.first_time.timestamp() for car in cars if car.first_time), default=None
            )
            watched_h = (now_s - first_s) / HOUR_S if now_s and first_s and any(since) else 0
            in_shop_h = max(map(self._in_shop_h, cars))
            trains.append(Train(kind, pace / 24, since, watched_h, in_shop_h))
        if unplaced := sum(bool(train.since) and train.since[0] is None for train in trains):
            self.assumptions.append(
                f"{unplaced:,} of {len(trains):,} trains have no reported visit: their place in "
                "the maintenance cycle is drawn at random, and the work list plans none for them."
            )
        class_paces = defaultdict(list)
        for name, cars in members.items():
            for car in cars:
                class_paces[car.vehicle_class].append(paces[name])
        rates = failure_rates({c: fmean(class_paces[c]) for c in classes}, view.fleet, settings)
        self.assumptions += rates.assumptions
        self.fleet = Fleet(
            kinds=[Kind(levels[cars[0]], [classes.index(car) for car in cars]) for cars in kinds],
            trains=trains,
            failures=[repair_of(category, settings.depot) for category in rates.categories],
            gamma_shapes=rates.gamma_shapes,
            exposures_km=rates.exposures_km,
            pace_spread=settings.forecast.daily_km_spread,
            call_in_scatter=settings.depot.call_in_scatter,
        )

    def _levels(self, vehicle_class: str | None, cars: list[VehicleHistory]) -> list[Level]:
        if levels := configured_levels(vehicle_class, self._settings.depot):
            return levels
        levels, whose = estimated_levels(cars, self._settings.depot), of_class(vehicle_class)
        cycle = ", ".join(
            f"{x.name} every {x.interval_km:,.0f} km for {x.duration_h:.0f} h" for x in levels
        )
        self.assumptions.append(
            f"The cycle{whose} is estimated from past visits, with assumed hours: {cycle}."
            if levels
            else f"No maintenance cycle{whose} is in the settings or in past visits, so "
            "planned visits are left out."
        )
        return levels

    def _daily_km(self, members: Mapping[str, list[VehicleHistory]]) -> dict[str, float]:
        known = {
            name: median(paces)
            for name, cars in members.items()
            if (paces := [km for car in cars if (km := car.daily_km) is not None])
        }
        usual = median(known.values()) if known else self._settings.depot.daily_km
        if unknown := len(members) - len(known):
            self.assumptions.append(
                f"{unknown:,} of {len(members):,} trains have no known daily mileage, so "
                f"they are assumed to run {usual:,.0f} km a day."
            )
        return {
            name: min(max(known.get(name, usual), SLOWEST_DAILY_KM), _FASTEST_DAILY_KM)
            for name in members
        }

    def _since(
        self, cars: list[VehicleHistory], levels: Sequence[Level], daily_km: float
    ) -> list[tuple[float, float] | None]:
        """A visit counts for its level and all below."""
        since: list[tuple[float, float] | None] = [None] * len(levels)
        places = {name_key(level.name): place for place, level in enumerate(levels)}
        for car in cars:
            for name, visit in car.history.visits.items() if car.history and self._now_s else ():
                assert self._now_s
                hours = max(self._now_s - visit.time_s, 0) / HOUR_S
                km = run_since_km(car, visit.time_s, visit.odometer_km, self._now_s, daily_km)
                for place in range(places.get(name_key(name), -1) + 1):
                    known = since[place]
                    since[place] = (km, hours) if known is None or hours < known[1] else known
        return since

    def _in_shop_h(self, car: VehicleHistory) -> float:
        status, report = car.status, self._view.fleet
        if status is None or self._settings.availability.kind_of(status.state) != "down":
            return 0.0
        stays_h = (
            state.mean_stay_h
            for chain in (report.availability if report else ())
            for state in chain.states
            if chain.vehicle_class == car.vehicle_class and state.state == status.state
        )
        return min(next(stays_h, None) or ASSUMED_VISIT_H, _LONGEST_STAY_H)
