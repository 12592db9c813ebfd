"""The first release's source, from the repository's history."""

import io
import subprocess
import tarfile

from tests.support import ROOT, missing_tool

RELEASE = "ff79211"


def unpack_release(folder):
    command = ["git", "archive", RELEASE, "connectors", "models", "pipeline"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        missing_tool(f"needs the repository's history, with the commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return folder
