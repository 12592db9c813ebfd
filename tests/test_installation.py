"""The built wheel, away from the checkout."""

import subprocess
import sys
import zipfile

from tests.support import ROOT


def test_the_wheel_holds_all_that_the_demo_needs(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    # The working directory comes before the checkout on the path.
    program = "import pipeline.cli.main as cli; print(cli.__file__); cli.main()"
    demo = [sys.executable, "-c", program, "demo", "--no-serve", "--out", tmp_path / "out"]
    done = subprocess.run(demo, cwd=tmp_path / "site", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(tmp_path))
    assert "synthetic" in (tmp_path / "out/report.html").read_text().lower()
