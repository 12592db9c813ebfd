"""How long `replay` and `calibrate` take, and how soon an oversized file is refused."""

import gzip
import resource
import tempfile
import time
import zipfile
from collections import defaultdict
from pathlib import Path

from benchmarks.targets import data, report, run_parts
from tests.released import RELEASE, unpack_release
from tests.support import ROOT, railwatch

ROUNDS = 3


def timed(*arguments: object, status: int = 0, root: Path = ROOT, **env: str) -> float:
    started = time.perf_counter()
    railwatch(*arguments, status=status, cwd=root, env={"PYTHONPATH": str(root), **env})
    return time.perf_counter() - started


def wagons() -> None:
    """The contenders take turns, and the best run counts. A first, short run pays for compiling."""
    table, config = data("freight_wagons/wheels.csv.gz"), data("freight_wagons/config.toml")
    with tempfile.TemporaryDirectory() as name:
        folder, took_s = Path(name), defaultdict(list)
        short = folder / "short.csv"
        short.write_bytes(b"\n".join(gzip.decompress(table.read_bytes()).splitlines()[:3000]))
        runs = {
            RELEASE: ("replay", folder / "old", unpack_release(folder / RELEASE)),
            "replay": ("replay", folder / "new", ROOT),
            "calibrate": ("calibrate", folder / "fitted.toml", ROOT),
        }
        for file in (short, *[table] * ROUNDS):
            for label, (command, out, root) in runs.items():
                arguments = command, file, "--config", config, "--out", out
                took_s[label].append(timed(*arguments, root=root))
    for label, own in took_s.items():
        print(f"  {label}: {', '.join(f'{each:.1f}' for each in own[1:])} s")
    old_s, replay_s, calibrate_s = (min(own[1:]) for own in took_s.values())
    report(f"replay over that of {RELEASE}", replay_s / old_s, most=0.5)
    report("calibrate over replay", calibrate_s / replay_s, most=2)


def first_run() -> None:
    """Each round begins with an empty numba cache."""
    first_s, later_s = [], []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as folder:
            arguments = "replay", ROOT / "examples/wheels.csv", "--out", Path(folder) / "out"
            for took_s in (first_s, later_s):
                took_s.append(timed(*arguments, NUMBA_CACHE_DIR=str(Path(folder) / "cache")))
    print(f"  first {min(first_s):.1f} s, later {min(later_s):.1f} s")
    report("a first small replay over a later one", min(first_s) / min(later_s), most=1.5)


def growth() -> None:
    """Ten times the wagons: each copy of the file has numbers of its own."""
    config = data("freight_wagons/config.toml")
    header, *rows = gzip.decompress(data("freight_wagons/wheels.csv.gz").read_bytes()).splitlines()
    assert header.startswith(b"wagnum,")
    took_s = []
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "wheels.csv"
        # The first run is short, and pays for compiling.
        for copies, own in ((1, rows[:3000]), (1, rows), (10, rows)):
            lines = [b"%d-%s" % (copy, row) for copy in range(copies) for row in own]
            table.write_bytes(b"\n".join([header, *lines]))
            took_s.append(timed("replay", table, "--config", config, "--out", folder))
            peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
            print(f"  {len(lines):,} rows: {took_s[-1]:.1f} s, peak {peak_mb:,.0f} MB")
    report("ten times the file, time over time", took_s[2] / took_s[1], most=12)


def refusal() -> None:
    """Files that expand to 2 GB."""
    block = b"vehicle,time,state\n" * 55_189
    with tempfile.TemporaryDirectory() as folder:
        archive, workbook = Path(folder) / "a.csv.gz", Path(folder) / "a.xlsx"
        archive.write_bytes(gzip.compress(block) * 2048)
        with (
            zipfile.ZipFile(workbook, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
            book.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet,
        ):
            for _ in range(2048):
                sheet.write(block)
        for path in (archive, workbook):
            took_s = timed("replay", path, "--out", folder, status=2)
            print(f"  {path.name}: refused in {took_s:.1f} s")


if __name__ == "__main__":
    run_parts(__doc__, wagons, first_run, growth, refusal)
