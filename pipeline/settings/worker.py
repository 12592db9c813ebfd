"""The `[worker]` settings."""

from pydantic import Field

from connectors.options import Options


class WorkerSettings(Options):
    """The process that runs the Faust agents."""

    host: str = "127.0.0.1"
    """Where `/healthz`, `/readyz` and the worker's own `/metrics` listen."""
    port: int = Field(8081, ge=0, le=65535)
    """Their port; 0 takes a free one."""
    checkpoint_interval_s: float = Field(1, gt=0, le=60)
    """The least time between writes of state and remaining lives. Alerts do not wait for it."""
    session_timeout_s: float = Field(10, ge=1, le=300)
    """How long a silent worker keeps its partitions."""
    stall_timeout_s: float = Field(120, gt=0)
    """Liveness fails when work has waited this long."""
    shutdown_timeout_s: float = Field(15, gt=0)
    """A stopping worker exits after this long, whatever the broker does."""
    cached_vehicles: int = Field(20_000, ge=1)
    """Vehicles of a topic that all workers together keep decoded; the others are kept packed,
    which is slower. Diagnostics, whose state is small, keep five times as many."""
