"""Plant random small bugs, one at a time, and count those that the tests catch.

`make mutants` runs this. A bug's number holds for one seed and one state of the packages.
"""

import argparse
import hashlib
import json
import sys
import tempfile
import time
from pathlib import Path

from tests.mutation.bugs import draw, sources
from tests.mutation.imports import Imports
from tests.mutation.sandbox import Result, Sandbox
from tests.mutation.survey import likeliest_first, marked
from tests.mutation.trial import try_bug

ROOT = Path(__file__).resolve().parents[2]


def parse():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    add = parser.add_argument
    add("--seed", type=int, default=1)
    add("--count", type=int, default=40)
    add("--only", type=int, nargs="+", metavar="NUMBER", help="only these of the bugs")
    add("--budget", type=float, default=90, help="seconds after which a bug has survived")
    add("--tests", nargs="+", default=[], metavar="PATH", help="instead of the whole suite")
    add("--list", action="store_true", help="show the bugs, and run nothing")
    options = parser.parse_args()
    if not all(1 <= number <= options.count for number in options.only or ()):
        parser.error(f"--only takes numbers from 1 to {options.count}")
    return options


def survey(sandbox, texts, tests):
    """The tests that pass without a bug. Kept in out/ for as long as no code changes."""
    code = [file.read_text("utf-8") for file in sorted(sandbox.tree.glob("*/**/*.py"))]
    digest = hashlib.sha256(json.dumps([code, texts, tests], sort_keys=True).encode()).hexdigest()
    kept = ROOT / "out" / "mutation" / f"survey-{digest[:12]}.json"
    if kept.exists():
        results = [Result(*fields) for fields in json.loads(kept.read_text())]
    else:
        print("Running the tests once without bugs", flush=True)
        with sandbox.changed(texts):
            results = sandbox.pytest(tests)
    passed = [result for result in results if result.outcome == "passed"]
    if not passed or any(result.outcome == "unfinished" for result in results):
        sys.exit((sandbox.folder / "pytest.log").read_text())
    kept.parent.mkdir(parents=True, exist_ok=True)
    kept.write_text(json.dumps(results))
    print(f"{len(passed)} of {len(results)} tests pass without bugs; only these can catch one")
    for result in results:
        if result.outcome == "failed":
            print(f"    {result.test} fails: {result.why}")
    return passed


def main():
    options, texts = parse(), sources(ROOT)
    bugs = draw(texts, options.seed, options.count)
    chosen = {number: bugs[number] for number in options.only or bugs}
    if options.list:
        print(*(f"{number:3} {bug}" for number, bug in chosen.items()), sep="\n")
        return
    imports, survivors = Imports(texts), []
    with_marks, exact = marked(texts, imports, bugs)
    with tempfile.TemporaryDirectory(prefix="railwatch-mutation-") as folder:
        sandbox = Sandbox(ROOT, Path(folder))
        passed = survey(sandbox, with_marks, options.tests)
        for number, bug in chosen.items():
            print(f"{number:3} {bug}", flush=True)
            started, compiled = time.monotonic(), bug.path in imports.compiled
            tiers = likeliest_first(passed, number, bug, number in exact, sandbox.tree)
            verdict = try_bug(sandbox, bug, tiers, options.budget, compiled=compiled)
            print(f"    {verdict.words} ({time.monotonic() - started:.0f} s)", flush=True)
            if not verdict.caught:
                survivors.append(number)
    print(f"{len(chosen) - len(survivors)} of {len(chosen)} caught; survivors: {survivors}")


if __name__ == "__main__":
    main()
