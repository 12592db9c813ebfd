"""`railwatch retire`."""

from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.flags import BROKER, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(BROKER)
def retire(
    settings: "Settings",
    vehicles: Annotated[
        list[str], typer.Argument(metavar="VEHICLE...", help="The vehicles' names or numbers.")
    ],
) -> None:
    """Remove vehicles that have left the fleet. Only their past statistics stay."""
    import asyncio
    from datetime import UTC, datetime

    from pydantic import ValidationError

    from connectors.errors import InputError
    from connectors.files.reading import FileInput
    from connectors.kafka.publishing import publish
    from connectors.messages.inputs import Retirement

    inputs = []
    for vehicle in vehicles:
        try:
            message = Retirement(
                type="retirement", vehicle=vehicle, time=datetime.now(UTC), covers_all_sent=True
            )
        except ValidationError:
            raise InputError(f"{vehicle!r} is not a vehicle's name") from None
        payload = message.model_dump_json(exclude_none=True).encode()
        inputs.append(FileInput({"file": "the command line"}, payload, None))
    asyncio.run(publish(inputs, settings.kafka, UTC))
    print(f"Retirement sent for {', '.join(vehicles)}")
