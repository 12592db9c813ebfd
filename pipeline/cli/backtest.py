"""`railwatch backtest`."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.file_flags import FILE_FLAGS
from pipeline.cli.flags import InputFiles, JsonFlag, PlotFlag, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(*FILE_FLAGS)
def backtest(
    settings: "Settings",
    files: InputFiles,
    origin: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="Forecast only each wheel's last reading, from its readings up to this day.",
        ),
    ] = None,
    min_km: Annotated[
        float,
        typer.Option(
            min=0, metavar="KM", help="Leave out forecasts for a shorter distance than this."
        ),
    ] = 0,
    failures: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Score the onboard alerts against these known failures."),
    ] = None,
    lead_h: Annotated[
        float,
        typer.Option(
            min=0,
            max=1e5,
            metavar="HOURS",
            help="An alert detects a failure if it comes at most this long before it.",
        ),
    ] = 48,
    plant: Annotated[
        bool,
        typer.Option(
            "--plant", help="Add artificial faults to the signals, and count how many are found."
        ),
    ] = False,
    plant_signal: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Plant in this signal; `*` is any text. Repeatable."),
    ] = None,
    plant_size: Annotated[
        list[float] | None,
        typer.Option(metavar="AMOUNT", help="What a fault adds, in the signal's unit. Repeatable."),
    ] = None,
    plant_days: Annotated[
        float | None,
        typer.Option(metavar="DAYS", help="How long a planted fault takes to grow; by default 7."),
    ] = None,
    json: JsonFlag = False,
    plot: PlotFlag = None,
) -> None:
    """Test wheel forecasts, or onboard alerts, on your own history."""
    from connectors.errors import InputError
    from pipeline.analysis.inputs import read_messages
    from pipeline.cli.console import print_json, print_report, progress_bar

    if plant or plant_signal or plant_size or plant_days is not None:
        from pipeline.analysis.backtests.alerts_planted import Planting, backtest_planted
        from pipeline.analysis.backtests.alerts_report import report_planted

        if failures or plot:
            raise InputError("--plant cannot be combined with --failures or --plot")
        planting = Planting(
            plant_signal or (), plant_size or (), 7 if plant_days is None else plant_days
        )
        planted = backtest_planted(read_messages(files, settings), settings, planting)
        return print_json(planted) if json else print_report(report_planted(planted))

    if failures:
        from pipeline.analysis.backtests.alerts import backtest_alerts, read_failures
        from pipeline.analysis.backtests.alerts_report import report_alerts

        if plot:
            raise InputError("--plot draws wheel forecasts, and cannot be combined with --failures")
        known = read_failures(failures, settings)
        scored = backtest_alerts(read_messages(files, settings), known, settings, lead_h)
        return print_json(scored) if json else print_report(report_alerts(scored))

    from pipeline.analysis.backtests.wheels import backtest_wheels
    from pipeline.analysis.backtests.wheels_report import plot_wheels, report_wheels

    until = origin and origin.replace(tzinfo=settings.zone) + timedelta(days=1, microseconds=-1)
    with progress_bar("Backtesting") as progress:
        tested = backtest_wheels(read_messages(files, settings), settings, until, min_km, progress)
    if not tested.overall:
        raise InputError(
            "nothing to test: no wheel has a reading with mileage and a later one. "
            "To test onboard alerts, give --failures or --plant"
        )
    if plot:
        plot_wheels(plot, tested)
    return print_json(tested) if json else print_report(report_wheels(tested))
