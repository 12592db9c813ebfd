"""`railwatch serve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from pipeline.cli.flags import BROKER, Flag, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings

SERVE_FLAGS = (
    Flag("host", "serve.host", str, "Where the dashboard listens; by default loopback.", "ADDRESS"),
    Flag("port", "serve.port", int, "The dashboard's port; by default 8080.", "PORT"),
    Flag(
        "allow_anonymous",
        "serve.allow_anonymous",
        bool,
        "Ask for no token, even on an address other than loopback.",
    ),
)
WRITES_FLAG = Flag(
    "allow_writes",
    "serve.allow_writes",
    bool,
    "With Kafka: allow actions, and send them to the input topics.",
)


@with_settings(BROKER, *SERVE_FLAGS, WRITES_FLAG)
def serve(
    settings: "Settings",
    config: Path | None,
    results: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Show a folder written by `replay`, instead of Kafka."),
    ] = None,
    workspace: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Show a workspace and take writes, instead of Kafka."),
    ] = None,
) -> None:
    """Serve the dashboard, the JSON API and the fleet's metrics."""
    from connectors.errors import InputError
    from pipeline.cli.console import progress_bar
    from pipeline.drivers.serve import server
    from pipeline.drivers.serve.sources import ResultsFolder
    from pipeline.drivers.service import run_service
    from pipeline.drivers.workspace.workspace import Workspace
    from pipeline.outputs.results import settings_of_results

    if results and workspace:
        raise InputError("give either --results or --workspace, not both")
    if workspace:
        opened = Workspace(workspace, settings, config, create=True)
        with progress_bar("Applying the settings") as progress:
            opened.adopt_settings(progress)
        work = server.serve_workspace(opened)
    elif results:
        work = server.serve(ResultsFolder(results), settings_of_results(results, settings))
    else:
        from pipeline.core.view import OutputTopic
        from pipeline.drivers.follow import Follower
        from pipeline.drivers.serve.live_desk import LiveDesk

        desk = LiveDesk(settings) if settings.serve.allow_writes else None
        work = server.serve(Follower(settings.kafka, get_args(OutputTopic)), settings, desk)
    run_service("serve", work)
