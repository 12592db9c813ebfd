"""A backtest of wheel forecasts as tables and a chart."""

from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.core.wording import figure
from pipeline.outputs.console import Report, table

if TYPE_CHECKING:
    from pipeline.analysis.backtests.wheel_work import WorkBacktest
    from pipeline.analysis.backtests.wheels import Errors, WheelBacktest

_FORECASTERS = {
    "railwatch": "Railwatch",
    "last_reading": "Last reading",
    "least_squares": "Least squares",
    "theil_sen": "Theil–Sen",
}


def report_wheels(tested: "WheelBacktest") -> Report:
    for overall in tested.overall:
        yield (
            f"\n{overall.parameter}: mean absolute error of each method, and the share of readings "
            "inside Railwatch's 90% interval"
        )
        own = [errors for errors in tested.by_horizon if errors.parameter == overall.parameter]
        rows = [
            (
                "all" if errors is overall else _horizon(errors),
                f"{errors.forecasts:,}",
                *(figure(errors.mean_absolute_error[name]) for name in _FORECASTERS),
                f"{errors.coverage:.1%}",
                figure(errors.mean_width),
            )
            for errors in (*own, overall)
        ]
        yield table(
            ("1,000 km ahead", "Forecasts", *_FORECASTERS.values(), "Inside", "Width"), rows
        )
    if tested.lives:
        yield ("\nWheels that reached a limit: forecasts made earlier in their life")
        rows = [
            (
                f"{x.share_of_life:.0%}",
                f"{x.lives:,}",
                *(f"{s:.0%}" for s in (x.alpha_lambda, x.coverage, x.before_p05)),
            )
            for x in tested.lives
        ]
        yield table(("Life used", "Wheels", "Within 20% (α-λ)", "In p05–p95", "Before p05"), rows)
    if tested.work:
        yield from _report_work(tested.work)


def _report_work(work: "WorkBacktest") -> Report:
    known = "recorded wheel work" if work.counted == "records" else "turnings in the readings"
    yield f"\nThe list of vehicles on the first of each month, compared with {known}"
    rows = [
        (
            f"{month.start:%Y-%m}",
            f"{month.vehicles:,}",
            f"{month.expected:,.1f}",
            f"{month.came_in:,}",
            f"{month.warned:,}",
            f"{month.warned_came_in:,}",
            *(
                figure((month.average_precision or {}).get(name), 2)
                for name in ("railwatch", "last_reading")
            ),
        )
        for month in work.months
    ]
    counts = "Month", "Vehicles", "Expected", "Came in", "Warned", "Warned, came in"
    yield table((*counts, "Precision by risk", "By last reading"), rows)
    yield (
        f"Average precision is {work.precision_ratio:.2f} times that of sorting by the last "
        f"reading of {work.sorted_by}."
    )
    yield "\nPredicted against observed risk"
    rows = [
        (
            f"{band.from_risk:.0%} to {band.to_risk:.0%}",
            f"{band.vehicle_months:,}",
            f"{band.predicted:.1%}",
            f"{band.observed:.1%}",
        )
        for band in work.bands
    ]
    yield table(("Risk", "Vehicle-months", "Predicted", "Observed"), rows)


def plot_wheels(path: Path, tested: "WheelBacktest") -> None:
    from pipeline.outputs.plots import panels

    with panels(
        path, f"Backtest of {tested.wheelsets:,} wheelsets", len(tested.overall), 2
    ) as axes:
        for overall, by_error, by_coverage in zip(
            tested.overall, axes[::2], axes[1::2], strict=True
        ):
            own = [errors for errors in tested.by_horizon if errors.parameter == overall.parameter]
            horizons = [_horizon(errors) for errors in own]
            for name, label in _FORECASTERS.items():
                by_error.plot(
                    horizons, [x.mean_absolute_error[name] for x in own], marker="o", label=label
                )
            by_error.set(
                title=overall.parameter, xlabel="1,000 km ahead", ylabel="Mean absolute error"
            )
            by_error.set_ylim(
                0, 3 * max(x.mean_absolute_error["last_reading"] for x in own) or None
            )
            by_coverage.plot(
                horizons, [100 * x.coverage for x in own], marker="o", label="Railwatch"
            )
            by_coverage.axhline(90, color="black", linestyle="--", label="Promised")
            by_coverage.set(
                xlabel="1,000 km ahead", ylabel="Readings in the interval, %", ylim=(0, 101)
            )


def _horizon(errors: "Errors") -> str:
    near = f"{errors.from_km / 1000:g}"
    return f"over {near}" if errors.to_km is None else f"{near}–{errors.to_km / 1000:g}"
