"""How `replay` of a table grows with its size, and how soon an oversized file is refused."""

import gzip
import resource
import tempfile
import time
import zipfile
from pathlib import Path

from benchmarks.targets import data, report, run_parts
from tests.support import railwatch


def timed(*arguments: object, status: int = 0) -> float:
    started = time.perf_counter()
    railwatch(*arguments, status=status)
    return time.perf_counter() - started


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
    run_parts(__doc__, growth, refusal)
