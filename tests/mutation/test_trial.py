"""Verdicts on a tiny project, with real runs of pytest."""

import shutil

import pytest

from tests.mutation.bugs import bugs_of
from tests.mutation.sandbox import Result, Sandbox
from tests.mutation.trial import try_bug
from tests.support import ROOT

SOURCE = "def worn(new, now):\n    return new - now\n"
TESTS = """
import subprocess, sys

def test_blind():
    from models.wear import worn
    assert worn(3, 0) == 3

def test_broken():
    assert False

def test_in_a_subprocess(tmp_path):
    program = "from models.wear import worn; assert worn(3, 1) == 2"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
"""


@pytest.mark.parametrize(
    ("names", "caught"), [(["blind", "broken"], False), (["in_a_subprocess"], True)]
)
def test_only_a_test_that_passes_without_the_bug_catches_it(names, caught, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    root = tmp_path / "project"
    shutil.copytree(ROOT / "tests/mutation", root / "tests/mutation")
    (root / "models").mkdir()
    files = {"models/wear.py": SOURCE, "test_wear.py": TESTS}
    for path, text in (files | {"models/__init__.py": "", "tests/__init__.py": ""}).items():
        (root / path).write_text(text)
    (bug,) = bugs_of("models/wear.py", SOURCE)
    tier = [Result(f"test_wear.py::test_{name}", "passed") for name in names]
    sandbox = Sandbox(root, tmp_path / "sandbox")
    assert try_bug(sandbox, bug, [tier], 600, compiled=False).caught == caught
    assert (sandbox.tree / bug.path).read_text() == SOURCE
