"""`railwatch add`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.file_flags import FILE_FLAGS
from pipeline.cli.flags import InputFiles, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(*FILE_FLAGS)
def add(
    settings: "Settings",
    config: Path | None,
    files: InputFiles,
    workspace: Annotated[
        Path,
        typer.Option(
            metavar="DIR", help="The workspace's folder. It is created if it does not exist."
        ),
    ],
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who adds the files.")] = None,
) -> None:
    """Add files to a workspace, in any order. A record that is added twice counts once."""
    from datetime import UTC, datetime

    from connectors.files.reading import read_inputs
    from pipeline.cli.console import print_report, progress_bar
    from pipeline.drivers.workspace.inputs import Batch
    from pipeline.drivers.workspace.workspace import Workspace
    from pipeline.outputs.added import report_added
    from pipeline.outputs.web.entries import Deed

    deed = Deed(time=datetime.now(UTC), by=by)
    with Workspace(workspace, settings, config, create=True) as opened:
        with progress_bar("Adding") as progress:
            own = opened.settings
            batches = [
                Batch(_name_of(file), read_inputs([file], own.files, own.zone), deed)
                for file in files
            ]
            outcomes, vehicles = opened.add(batches, progress=progress)
        print_report(report_added(outcomes, vehicles, opened.open_alerts(), workspace))


def _name_of(file: Path) -> str:
    return "standard input" if str(file) == "-" else str(file).encode(errors="replace").decode()
