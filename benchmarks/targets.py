"""Figures beside their targets, and a command line that picks a benchmark's parts."""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path

REFERENCE_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

misses: list[str] = []


def report(what: str, value: float, *, least: float = -math.inf, most: float = math.inf) -> None:
    bounds = (("at least", least), ("at most", most))
    target = " and ".join(f"{words} {bound:g}" for words, bound in bounds if math.isfinite(bound))
    met = least <= value <= most
    print(f"  {what}: {value:,.4g} (target: {target}){'' if met else '  MISSED'}", flush=True)
    if not met:
        misses.append(what)


def run_parts(description: str | None, *parts: Callable[[], None]) -> None:
    """Exits with 1 if a target was missed. A part that lacks its data set says so."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", choices=by_name, action="append")
    for name in parser.parse_args().only or by_name:
        print(name, flush=True)
        try:
            by_name[name]()
        except MissingData as missing:
            print(f"  skipped: needs {missing}")
    sys.exit(1 if misses else 0)


class MissingData(Exception):
    pass


def data(name: str) -> Path:
    if not (REFERENCE_DATA / name).exists():
        raise MissingData(f"../shared/data/{name}")
    return REFERENCE_DATA / name
