"""A temporary copy of the tree, in which files are changed and pytest is run."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from typing import NamedTuple

_LEFT_BEHIND = shutil.ignore_patterns(".git", ".venv*", ".kafka", ".*_cache", "__pycache__")
_MARKS = """import mmap
with open({path!r}, "r+b") as file:
    MARKS = mmap.mmap(file.fileno(), 0)
"""
MARK = "__import__('mutation_marks').MARKS[{}] = 1"


class Result(NamedTuple):
    test: str
    outcome: str
    why: str = ""
    seconds: float = 0.0
    marks: tuple = ()


class Sandbox:
    def __init__(self, root, folder):
        self.folder, self.tree = folder, folder / "tree"
        self._edits = 0
        self._numba_cache = folder / "numba"
        shutil.copytree(root, self.tree, ignore=_LEFT_BEHIND)
        (folder / "shared").symlink_to(root.parent / "shared")
        if (root / ".kafka").exists():
            (self.tree / ".kafka").symlink_to(root / ".kafka")
        (folder / "marks").write_bytes(bytes(2**14))
        (self.tree / "mutation_marks.py").write_text(_MARKS.format(path=str(folder / "marks")))

    @contextmanager
    def changed(self, texts, *, recompiling=False):
        """numba's cache misses a change to a constant from another file, hence `recompiling`."""
        files = {self.tree / path: text for path, text in texts.items()}
        originals = {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files}
        usual_cache = self._numba_cache
        if recompiling:
            self._numba_cache = tempfile.mkdtemp(dir=self.folder)
        self._edits += 1
        try:
            for file, text in files.items():
                file.write_text(text, "utf-8")
                # Python trusts its bytecode while the size and the second are the same.
                os.utime(file, (self._edits, self._edits))
            yield
        finally:
            self._numba_cache = usual_cache
            for file, (content, time) in originals.items():
                file.write_bytes(content)
                os.utime(file, ns=(time, time))

    def pytest(self, arguments, *, limits=None, budget_s=math.inf):
        """`limits` picks and orders tests, and gives each its seconds. The budget ends the run."""
        plan = {"limits": limits, "budget_s": budget_s}
        (self.folder / "plan.json").write_text(json.dumps(plan))
        results = self.folder / "results.jsonl"
        results.write_text("")
        command = [sys.executable, "-m", "pytest", "-p", "tests.mutation.plugin", "--tb=short"]
        command += [f"--basetemp={self.folder / 'tmp'}", "--ignore=tests/mutation", *arguments]
        with (self.folder / "pytest.log").open("w") as log:
            process = subprocess.Popen(
                command,
                cwd=self.tree,
                env=self._environment(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            _wait_while_growing(process, results, max((limits or {0: 300}).values()) + 30)
        finally:
            _end(process)
        rows = map(json.loads, results.read_text().splitlines())
        return list({row["test"]: Result(**row) for row in rows}.values())

    def unstarted(self, test):
        last_words = (self.folder / "pytest.log").read_text().strip().rpartition("\n")[2]
        return [Result(test, "failed", f"pytest did not start: {last_words}")]

    def _environment(self):
        unwanted = ("NUMBA_DISABLE_JIT", "PYTEST_ADDOPTS", "PYTHONDONTWRITEBYTECODE")
        return {name: value for name, value in os.environ.items() if name not in unwanted} | {
            "MUTATION_FOLDER": str(self.folder),
            "NUMBA_CACHE_DIR": str(self._numba_cache),
            "PYTHONPATH": str(self.tree),  # before an editable install, in subprocesses too
            "PYTHONPYCACHEPREFIX": str(self.folder / "bytecode"),
        }


def _wait_while_growing(process, file, patience_s):
    size = None
    while process.poll() is None and size != (size := file.stat().st_size):
        with suppress(subprocess.TimeoutExpired):
            process.wait(patience_s)


def _end(process):
    if process.poll() is None:
        process.send_signal(signal.SIGINT)  # lets fixtures stop their brokers and workers
        with suppress(subprocess.TimeoutExpired):
            process.wait(20)
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
