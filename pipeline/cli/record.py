"""`railwatch record`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.flags import BROKER, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(BROKER)
def record(
    settings: "Settings",
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .jsonl or .jsonl.gz file.")],
    follow: Annotated[
        bool, typer.Option("--follow", help="Go on recording until stopped.")
    ] = False,
    rejected: Annotated[
        bool,
        typer.Option(
            "--rejected", help="Save the rejected inputs, so that you can correct and publish them."
        ),
    ] = False,
    workspace: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Record a workspace, instead of Kafka.")
    ] = None,
) -> None:
    """Save what the input topics or a workspace hold as a recording."""
    import gzip
    from contextlib import ExitStack
    from typing import BinaryIO, cast

    from connectors.errors import InputError
    from connectors.kafka import recording
    from connectors.messages.inputs import STREAMS
    from pipeline.drivers.service import run_service
    from pipeline.drivers.workspace.workspace import Workspace

    if workspace and follow:
        raise InputError("--follow is for Kafka; a workspace is recorded as it is now")
    topics = [settings.kafka.topic(name) for name in (("rejected",) if rejected else STREAMS)]
    file: BinaryIO | None = None
    lines = 0
    with ExitStack() as stack:

        def write(line: bytes) -> None:
            # Opened late, so that an absent broker does not cost an earlier recording.
            nonlocal file, lines
            if file is None:
                opened = gzip.GzipFile(out, "wb", 6) if out.suffix == ".gz" else out.open("wb")
                file = cast(BinaryIO, stack.enter_context(opened))
            file.write(line)
            lines += bool(line)

        if workspace:
            opened = stack.enter_context(Workspace(workspace, settings))
            if out.resolve() == opened.database.file.resolve():
                raise InputError(f"--out: {out} is the workspace's own database")
            opened.record(write, rejected=rejected)
        else:
            work = recording.record(settings.kafka, topics, settings.zone, write, follow=follow)
            run_service("record", work)
        write(b"")
    print(f"{lines:,} recorded in {out}")
