"""`railwatch calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.file_flags import FILE_FLAGS
from pipeline.cli.flags import InputFiles, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(*FILE_FLAGS)
def calibrate(
    settings: "Settings",
    config: Path | None,
    files: InputFiles,
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE.toml", help="Where to write your config with the fitted values added."
        ),
    ],
) -> None:
    """Fit the fleet's wear rates, measuring noise and times of wheel work to its history."""
    from connectors.errors import InputError
    from pipeline.analysis.calibration.config import report_laws, report_practices
    from pipeline.analysis.calibration.fleet import calibrate_fleet
    from pipeline.analysis.inputs import read_messages
    from pipeline.cli.console import print_report, progress_bar, results
    from pipeline.settings.loading import read_config_text

    if not out.parent.is_dir() or out.is_dir() or any(out.resolve() == f.resolve() for f in files):
        raise InputError(f"--out {out}: name a TOML file in a folder that exists, and no input")
    with progress_bar("Calibrating") as progress:
        fitted = calibrate_fleet(read_messages(files, settings), settings, progress)
    draft = out.with_name(f".{out.name}.unfinished")
    draft.write_text(fitted.added_to(read_config_text(config) if config else ""), "utf-8")
    draft.replace(out)
    print_report(report_laws(fitted.laws))
    print_report(report_practices(fitted.practices))
    results.print(f"\nWritten to {out}. Use it with --config.", soft_wrap=True)
