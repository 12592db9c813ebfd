"""`railwatch replay`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.file_flags import FILE_FLAGS
from pipeline.cli.flags import InputFiles, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(*FILE_FLAGS)
def replay(
    settings: "Settings",
    files: InputFiles,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    replace: Annotated[
        bool,
        typer.Option(
            "--replace", help="Do not warn before replacing results that came from other files."
        ),
    ] = False,
) -> None:
    """Run recordings or spreadsheets through the pipeline, without a broker."""
    from connectors.files.reading import read_inputs
    from pipeline.cli.console import print_report, progress_bar, results
    from pipeline.drivers.replay_folder import replay_into
    from pipeline.outputs.digest import report_summary

    def before_losing(vehicles: list[str]) -> None:
        showing_progress.close()
        _warn(vehicles, out)

    with ExitStack() as showing_progress:
        progress = showing_progress.enter_context(progress_bar("Replaying"))
        inputs = read_inputs(files, settings.files, settings.zone, progress)
        view = replay_into(inputs, settings, out, None if replace else before_losing)
    print_report(report_summary(view))
    if len(view.wheelsets) > 1 and settings.wheels.method == "pooled" and not settings.wheels.wear:
        results.print(
            "\nThese forecasts use default wear rates. Run `railwatch calibrate` to fit your "
            "fleet's own rates, which gives more accurate ranges and fewer needless alerts."
        )
    results.print(f"\nResults are in {out}: open {out / 'report.html'}", soft_wrap=True)


def _warn(vehicles: list[str], out: Path) -> None:
    """A person at a terminal is asked. A script goes on."""
    from connectors.errors import RailwatchError
    from pipeline.cli.console import messages

    messages.print(
        f"Warning: {out} holds results of other input, which this replay will replace. These "
        f"files lack records of {len(vehicles):,} of its vehicles, such as {vehicles[0]}, and the "
        "alerts that came from those records will be gone. To keep every week's file, use "
        "`railwatch add FILE --workspace DIR`."
    )
    if sys.stdin.isatty() and sys.stderr.isatty() and not typer.confirm("Replace them?", err=True):
        raise RailwatchError(f"stopped; the results in {out} are unchanged")
