"""How long each page takes to appear in Chromium, with 1,000 and with 100,000 wheelsets."""

import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.stream.workloads import AXLES, wheel_stream
from benchmarks.targets import report, run_parts
from connectors.kafka.options import KafkaOptions
from tests.kafka.services import Services
from tests.support import railwatch

ROUTES = ("", "alerts", "wheelsets?sort=vehicle", "vehicles?q=77", "vehicle?name=SYN-077", "depot")


def appears_s(page: Page, address: str) -> float:
    page.goto("about:blank")
    started = time.perf_counter()
    page.goto(address)
    page.wait_for_selector("main h1")
    return time.perf_counter() - started


def pages() -> None:
    slowest_s = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as name:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        folder = Path(name)
        for wheelsets in (1000, 100_000):
            (folder / "in.jsonl").write_bytes(
                b"\n".join(wheel_stream(wheelsets // AXLES, 3 * wheelsets))
            )
            railwatch("replay", folder / "in.jsonl", "--out", folder)
            services = Services(KafkaOptions(), folder)
            try:
                server = services.start("serve", "--results", folder).wait_ready()
                home = f"http://127.0.0.1:{server.port}/#/"
                first_s = max(appears_s(page, home + route) for route in ROUTES)
                slowest_s.append(max(appears_s(page, home + route) for route in ROUTES))
                series = sum(line[:1] != "#" for line in server.get("/metrics")[1].splitlines())
            finally:
                services.kill_all()
            file = folder / "report.html"
            report_s = appears_s(page, file.as_uri())
            print(
                f"  {wheelsets:,} wheelsets: the slowest page {first_s:.2f} s on new data, then "
                f"{slowest_s[-1]:.2f} s; {series:,} series; report.html "
                f"{file.stat().st_size / 1e6:.1f} MB, opens in {report_s:.2f} s"
            )
    report("a hundred times the fleet, time over time", slowest_s[1] / slowest_s[0], most=3)


if __name__ == "__main__":
    run_parts(__doc__, pages)
