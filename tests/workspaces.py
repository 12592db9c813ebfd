"""Workspaces for tests: filling one, serving it in this process, and comparing it with `replay`."""

import asyncio
import json
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from aiohttp.test_utils import TestClient, TestServer

from connectors.files.reading import FileInput
from pipeline.drivers.serve.desk import WorkspaceDesk
from pipeline.drivers.serve.server import make_app
from pipeline.drivers.workspace.following import Reader, WorkspaceSource
from pipeline.drivers.workspace.inputs import Batch
from pipeline.outputs.web.entries import Deed

CONFIG = """
[wheels.limits]
flange_thickness_mm = { min = 25 }

[forecast]
replications = 20
horizon_days = 28
interval_s = 1
"""


def deed():
    return Deed(time=datetime.now(UTC), by="planner")


def batch(messages, name="week.jsonl"):
    inputs = [
        FileInput({"file": name or "request", "line": line}, json.dumps(message).encode(), None)
        for line, message in enumerate(messages, 1)
    ]
    return Batch(name, inputs, deed())


def view_of(workspace, reader=None, outlook=True):
    reader = reader or Reader(workspace)
    reader.catch_up()
    if outlook:
        reader.show(reader.outlook(reader.view, reader.settings))
    return reader.view


def recorded(workspace):
    lines = []
    workspace.record(lines.append)
    return [json.loads(line) for line in lines]


def results_in(view):
    """All that a page or a result file is made from."""
    return {
        "lives": {(v, n): w.json for v, axles in view.wheelsets.items() for n, w in axles.items()},
        "summaries": view.summaries,
        "retired": view.retired,
        "verdicts": view.acknowledging,
        "open": view.open_alerts,
        "resolved": {
            key: (view.last_firing(key), last) for key, last in view.resolved_alerts.items()
        },
        "escalations": view.escalations,
        "fleet": view.fleet,
        "forecasts": view.forecasts,
        "rejected": +view.rejected_by_cause,
    }


@asynccontextmanager
async def served(workspace):
    """Yields a client of it."""
    source = WorkspaceSource(workspace)
    app = make_app(source, workspace.settings, WorkspaceDesk(workspace))
    following = asyncio.create_task(source.run())
    try:
        async with TestClient(TestServer(app)) as client:
            await asyncio.wait_for(source.caught_up.wait(), 120)
            yield client
    finally:
        following.cancel()
        await asyncio.get_running_loop().shutdown_default_executor()
