"""`railwatch publish`."""

from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.file_flags import FILE_FLAGS
from pipeline.cli.flags import BROKER, InputFiles, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(BROKER, *FILE_FLAGS)
def publish(
    settings: "Settings",
    files: InputFiles,
    speed: Annotated[
        float | None,
        typer.Option(
            min=1e-6,
            metavar="N",
            help="Send records at the pace of their times, N times faster than real time.",
        ),
    ] = None,
) -> None:
    """Send recordings or spreadsheets to Kafka."""
    import asyncio

    from connectors.errors import InputError
    from connectors.files.reading import read_inputs
    from connectors.kafka import publishing
    from connectors.messages.rejected import describe_origin
    from pipeline.cli.console import progress_bar

    with progress_bar("Publishing") as progress:
        inputs = read_inputs(files, settings.files, settings.zone, progress)
        done = asyncio.run(publishing.publish(inputs, settings.kafka, settings.zone, speed))
    for topic, count in sorted(done.by_topic.items()):
        print(f"{count:,} sent to {topic}")
    if first := done.first_rejected:
        listing = settings.kafka.topic("rejected")
        fate = f"listed on {listing}"
        if not done.lists_rejected:
            fate = f"not listed, as this user cannot write to {listing}"
        print(
            f"{done.rejected:,} refused and {fate}; "
            f"the first is {describe_origin(first.origin)}: {first.reason}"
        )
    if not done.by_topic:
        raise InputError("no usable record: expected messages with a type, vehicle and time")
