"""docs/alerts.md"""

from typing import get_args

from docs.generate.markdown import page, table
from pipeline.alerts.kinds import KINDS, Area

_INTRODUCTION = """
# Alerts

An alert fires once and resolves once. In between, its severity and its text may change, but it
keeps the same `id`.
The figures below are the default [settings](settings.md). The last column says what an open
warning or critical alert adds to the [depot's work](depot.md).
"""
_HEADERS = "`kind`", "Severity", "Fires when", "Resolves when", "Work"


def alerts_page() -> str:
    blocks = [_INTRODUCTION]
    for area in get_args(Area):
        rows = [
            (f"`{name}`", kind.severity, kind.fires, kind.resolves, kind.work.value)
            for name, kind in KINDS.items()
            if kind.area == area
        ]
        blocks += [f"## {area.capitalize()}", f"See [{area}]({area}.md).", table(_HEADERS, rows)]
    return page(blocks)
