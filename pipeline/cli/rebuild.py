"""`railwatch rebuild`."""

from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.flags import BROKER, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(BROKER)
def rebuild(
    settings: "Settings",
    vehicles: Annotated[
        list[str], typer.Argument(metavar="VEHICLE...", help="The vehicles' names or numbers.")
    ],
    wait_s: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for the workers.")
    ] = 30,
) -> None:
    """Recalculate vehicles from their stored wheel readings and events, in time order."""
    import asyncio

    from connectors.errors import RailwatchError
    from connectors.kafka.rebuilding import request_rebuild

    names = [vehicle.strip() for vehicle in vehicles]
    is_done, refused = asyncio.run(request_rebuild(names, settings.kafka, wait_s))
    if accepted := ", ".join(name for name in names if name not in refused):
        waiting = f"Requested for {accepted}. A worker will do it when it has read that far."
        print(f"Worked out again: {accepted}" if is_done else waiting)
    if refused:
        raise RailwatchError("\n".join(f"{name}: {why}" for name, why in refused.items()))
