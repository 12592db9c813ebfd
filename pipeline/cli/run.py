"""`railwatch run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.flags import BROKER, with_settings
from pipeline.cli.serve import SERVE_FLAGS, WRITES_FLAG

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(BROKER, *SERVE_FLAGS, WRITES_FLAG)
def run(
    settings: "Settings",
    config: Path | None,
    workers: Annotated[
        int, typer.Option(min=1, max=64, help="How many workers to start. Each uses one core.")
    ] = 1,
) -> None:
    """Create the topics, then start and supervise worker, forecast and serve."""
    from connectors.kafka.topics import ensure_topics
    from pipeline.drivers.serve.access import check_exposure
    from pipeline.drivers.service import run_service
    from pipeline.drivers.supervisor import supervise

    check_exposure(settings.serve)
    common = ["--broker", settings.kafka.broker, *(["--config", str(config)] if config else [])]
    address = ["--host", settings.serve.host, "--port", str(settings.serve.port)]
    opt_out = ["--allow-anonymous"] if settings.serve.allow_anonymous else []
    writes = ["--allow-writes"] if settings.serve.allow_writes else []
    commands = {
        "worker": ["worker", *common],
        "forecast": ["forecast", *common],
        "serve": ["serve", *common, *address, *opt_out, *writes],
    }
    for extra in range(1, workers):
        port = settings.worker.port and settings.worker.port + extra
        commands[f"worker {extra + 1}"] = ["worker", *common, "--port", str(port)]
    stop_timeout_s = settings.worker.shutdown_timeout_s + 1

    async def start() -> None:
        await ensure_topics(settings.kafka, patient=True)
        await supervise(commands, stop_timeout_s)

    run_service("run", start(), stop_timeout_s + 1)
