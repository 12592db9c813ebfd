"""The demo's fleet: a year of history that ends on a morning with work to do."""

import gzip
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from connectors.errors import InputError
from connectors.files.reading import FileInput
from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import (
    BearingFault,
    BearingPlan,
    FailurePlan,
    FleetPlan,
    PoissonFailure,
    ShopStatusPlan,
    WheelPlan,
)

CONFIG = Path(__file__).with_name("demo.toml")

_LAST_HOUR = time(9, tzinfo=UTC)
_EARLIEST_DAY = date(2000, 1, 1)
_HISTORY = timedelta(days=364)


def demo_plan(last_day: date | None = None) -> FleetPlan:
    """Agrees with demo.toml on limits, levels and parts. Only its dates depend on `last_day`."""
    latest_day = (datetime.now(UTC) - timedelta(hours=_LAST_HOUR.hour)).date()
    last_day = last_day or latest_day
    if not _EARLIEST_DAY <= last_day <= latest_day + timedelta(days=1):
        raise InputError(f"--last-day must be from {_EARLIEST_DAY} to today")
    return FleetPlan(
        seed=1,
        vehicles=48,
        start=datetime.combine(last_day, _LAST_HOUR) - _HISTORY,
        days=_HISTORY.days,
        vehicle_classes=("Regional", "Suburban"),
        wheels=WheelPlan(outlier_share=0.004, margin_mm=0.4, at_planned_visits=True),
        bearings=BearingPlan(
            days=4,
            vehicles=8,
            faults=(
                BearingFault(6, axle=3, side="left", hours_before_end=2.5, rise_k_per_h=34),
                BearingFault(2, axle=1, side="right", hours_before_end=20, lasts_h=1.2),
            ),
        ),
        failures=FailurePlan(
            random=(
                PoissonFailure("traction motor", "A", 0.4),
                PoissonFailure("brake unit", "B", 2),
                PoissonFailure("door drive", "C", 14),
                PoissonFailure("air conditioning", "K", 5),
            ),
            proneness={30: 6},
        ),
        status=ShopStatusPlan(),
    )


def recorded_inputs(
    plan: FleetPlan, recording: Path, progress: Callable[[float, float], None]
) -> Iterator[FileInput]:
    """Saves the fleet's messages, so that they can be replayed or published later."""
    payloads = generate(plan).payloads
    recording.write_bytes(gzip.compress(b"\n".join([*payloads, b""]), compresslevel=3, mtime=0))
    for line, payload in enumerate(payloads, 1):
        if line % 500 == 0:
            progress(line, len(payloads))
        yield FileInput({"file": recording.name, "line": line}, payload, None)
