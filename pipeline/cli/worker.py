"""`railwatch worker`."""

from typing import TYPE_CHECKING

from pipeline.cli.flags import BROKER, Flag, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(
    BROKER, Flag("port", "worker.port", int, "The port for the health checks and metrics.", "PORT")
)
def worker(settings: "Settings") -> None:
    """Run the Faust agents. Start more workers to share the partitions."""
    from pipeline.drivers.service import run_service
    from pipeline.drivers.worker.agents import run_worker

    run_service("worker", run_worker(settings), settings.worker.shutdown_timeout_s)
