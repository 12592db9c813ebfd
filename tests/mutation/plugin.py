"""Inside pytest: run the tests of a plan in its order, and write down how each one ends."""

import json
import os
import time
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("MUTATION_FOLDER", ""))


def pytest_configure(config):
    config.pluginmanager.register(Follower(json.loads((FOLDER / "plan.json").read_text())))


class Follower:
    def __init__(self, plan):
        self.limits, self.stop_at = plan["limits"], time.monotonic() + plan["budget_s"]
        self.reports = []

    def pytest_collection_modifyitems(self, items):
        if self.limits:
            found = {item.nodeid: item for item in items}
            items[:] = [found[name] for name in self.limits if name in found]
            for item in items:
                item.add_marker(pytest.mark.timeout(self.limits[item.nodeid]), append=False)
        _take_marks()

    def pytest_collectreport(self, report):
        if report.failed:
            _write(test=report.nodeid, outcome="failed", why=report.longreprtext.splitlines()[-1])

    def pytest_runtest_logreport(self, report):
        self.reports.append(report)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        # Stands if the test never returns, as in compiled code that no signal interrupts.
        _write(test=item.nodeid, outcome="unfinished")
        self.reports = []
        result = yield
        odd = next((report for report in self.reports if not report.passed), None)
        crash = getattr(odd and odd.longrepr, "reprcrash", None)
        _write(
            test=item.nodeid,
            outcome=odd.outcome if odd else "passed",
            why=crash.message.partition("\n")[0][:200] if crash else "",
            seconds=sum(report.duration for report in self.reports),
            marks=_take_marks(),
        )
        if time.monotonic() > self.stop_at:
            item.session.shouldstop = "out of time"
        return result


def _write(**fields):
    with (FOLDER / "results.jsonl").open("a") as results:
        print(json.dumps(fields), file=results)


def _take_marks():
    with (FOLDER / "marks").open("r+b") as file:
        marks = file.read()
        file.seek(0)
        file.write(bytes(len(marks)))
    return [at for at, mark in enumerate(marks) if mark]
