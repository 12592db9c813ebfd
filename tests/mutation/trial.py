"""One bug against the tests."""

import time
from typing import NamedTuple

from tests.mutation.survey import file_of

_COMPILING_S = 60


class Verdict(NamedTuple):
    caught: bool
    words: str


def try_bug(sandbox, bug, tiers, budget_s, *, compiled):
    """`tiers` are lists of results without the bug, in the order in which to run them."""
    source = (sandbox.tree / bug.path).read_text("utf-8")
    planted = {bug.path: bug.planted_in(source)}
    allowance_s = _COMPILING_S * compiled
    left_s, passes, doubts = budget_s + allowance_s, [], ""
    for tier in tiers:
        # A test hangs if it takes a minute more than five times its usual time.
        limits = {result.test: 60 + 5 * result.seconds + 2 * allowance_s for result in tier}
        passes.append(0)
        while limits and left_s > 0:
            started = time.monotonic()
            with sandbox.changed(planted, recompiling=compiled):
                results = _run(sandbox, limits, left_s)
                left_s -= time.monotonic() - started
                passes[-1] += sum(result.outcome == "passed" for result in results)
                if not (failure := _failure(results)):
                    break
                alone = _only(limits, failure.test)
                # An earlier test may be to blame, or a first compilation for a hang.
                is_plain = len(results) == 1 and not _hung(failure)
                repeats = is_plain or _failure(_run(sandbox, alone))
            if repeats and [result.outcome for result in _run(sandbox, alone)] == ["passed"]:
                return Verdict(True, _caught(failure))
            doubts += f"; {failure.test} failed, but not for the bug"
            done = {result.test for result in results} | set(alone)
            limits = {test: limit for test, limit in limits.items() if test not in done}
    if not tiers:
        return Verdict(False, "SURVIVED: no test reaches it")
    counts = (f"{count} of {len(tier)}" for count, tier in zip(passes, tiers, strict=True))
    return Verdict(False, f"SURVIVED tests, likeliest first: {', '.join(counts)}{doubts}")


def _run(sandbox, limits, budget_s=float("inf")):
    files = dict.fromkeys(map(file_of, limits))
    results = sandbox.pytest(["--exitfirst", *files], limits=limits, budget_s=budget_s)
    # With no result at all, pytest could not even import a conftest.py.
    return results or sandbox.unstarted(next(iter(limits)))


def _failure(results):
    return next((one for one in results if one.outcome in ("failed", "unfinished")), None)


def _only(limits, failed):
    """The test that failed, or the first one of a file that could not be imported."""
    test = failed if failed in limits else next(one for one in limits if one.startswith(failed))
    return {test: limits[test]}


def _hung(failure):
    return failure.outcome == "unfinished" or "pytest-timeout" in failure.why


def _caught(failure):
    if _hung(failure):
        return f"caught as a HANG or crash of {failure.test}"
    return f"caught by {failure.test}: {failure.why}"
