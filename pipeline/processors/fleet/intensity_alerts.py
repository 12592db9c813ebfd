"""The three tests of an intensity: against its allowance, its own past, and its class."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from models.reliability import (
    Counts,
    Flags,
    Floats,
    Integers,
    RateTest,
    bonferroni,
    compare_rates,
    compare_with_allowance,
)
from pipeline.alerts.findings import Concern, Finding, Step
from pipeline.alerts.kinds import INTENSITY_OVER_ALLOWANCE, INTENSITY_RISING, REPEAT_FAILURES
from pipeline.core.time_units import HOUR_S
from pipeline.core.wording import duration, figure, of_class
from pipeline.processors.fleet.intensities import Group
from pipeline.processors.fleet.records import ClassRecords
from pipeline.processors.fleet.scan import Change, scan
from pipeline.processors.fleet.weeks import YEAR_WEEKS, Weeks

MOST_SUBJECTS = 200
_MOST_COMPONENTS_SCANNED = 2000


def over_allowance(records: ClassRecords, weeks: Weeks) -> Iterator[tuple[Group, Finding]]:
    yield from _over_allowance(records, weeks, "category")
    yield from _over_allowance(records, weeks, "component")


def _over_allowance(
    records: ClassRecords, weeks: Weeks, by: Literal["category", "component"]
) -> Iterator[tuple[Group, Finding]]:
    settings = records.settings
    if by == "category":
        names, code, allowances = records.categories, weeks.failures.category, records.allowances
    else:
        names, code = records.components, weeks.failures.component
        allowances = records.component_allowances
    judged = [index for index, name in enumerate(names) if name in allowances]
    row = _rows(code, judged, len(names))
    counts = weeks.counts(row, len(judged))
    allowed_per_km = np.array([allowances[names[index]] / 1e6 for index in judged])
    significance = 1 - settings.alert_credibility

    def test(rows: Integers, week: Integers, to_come: Floats) -> RateTest:
        lifetime = Counts(counts[rows, week + 1] - to_come, weeks.exposure(week, week + 1))
        recent, year = (
            Counts(
                lifetime.failures - counts[rows, start],
                lifetime.exposure - weeks.exposure(week, start),
            )
            for start in (weeks.window_start(week), weeks.window_start(week, YEAR_WEEKS))
        )
        return compare_with_allowance(recent, year, lifetime, allowed_per_km[rows], significance)

    for episode in scan(weeks, row, counts, test, MOST_SUBJECTS):
        name = names[judged[episode.row]]
        what = f"Category {name} failures" if by == "category" else f"Failures of {name}"
        steps = [_allowance_step(what, records, by == "category", c) for c in episode.changes]
        group = Group(None, name) if by == "category" else Group(name)
        concern = Concern(INTENSITY_OVER_ALLOWANCE, f"{by} {name}", records.vehicle_class)
        yield group, Finding(concern, episode.origin_s, steps, component=group.component)


def _allowance_step(what: str, records: ClassRecords, name_cause: bool, change: Change) -> Step:
    what += of_class(records.vehicle_class)
    allowance = f"the allowance of {figure(change.usual_rate)}"
    if change.severity is None:
        return change.worded(
            f"{what} are no longer clearly over {allowance} per million km.", "allowed"
        )
    cause = _commonest(records, change) if name_cause else ""
    return change.worded(
        f"{what} run at {change.rate_in_words}, over {allowance}{cause}.", "allowed"
    )


def rising(records: ClassRecords, weeks: Weeks) -> Iterator[tuple[Group, Finding]]:
    """By component, and for all together in the weeks when no one component explains it."""
    code = weeks.failures.component
    totals = np.bincount(code, weeks.failures.events, len(records.components))
    judged = sorted(np.argsort(-totals, kind="stable")[:_MOST_COMPONENTS_SCANNED].tolist())
    row = _rows(code, judged, len(records.components))
    counts, in_all = weeks.counts(row, len(judged)), weeks.counts(code * 0, 1)
    explained = np.zeros(len(weeks.edges_s), dtype=bool)

    def test(rows: Integers, week: Integers, to_come: Floats) -> RateTest:
        return _against_past(records, weeks, counts, rows, week, to_come)

    def test_all(rows: Integers, week: Integers, to_come: Floats) -> RateTest:
        result = _against_past(records, weeks, in_all, rows, week, to_come)
        return result._replace(level=result.level * ~explained[week])

    episodes = []
    for episode in scan(weeks, row, counts, test, MOST_SUBJECTS):
        last = episode.changes[-1]
        end_s = np.inf if last.severity else last.time_s
        explained |= (weeks.edges_s >= episode.origin_s) & (weeks.edges_s < end_s)
        episodes.append((Group(records.components[judged[episode.row]]), episode))
    episodes += [(Group(), episode) for episode in scan(weeks, code * 0, in_all, test_all, 1)]
    for group, episode in episodes:
        subject = f"component {group.component}" if group.component else "all failures"
        steps = [_rise_step(group, records, change) for change in episode.changes]
        concern = Concern(INTENSITY_RISING, subject, records.vehicle_class)
        yield group, Finding(concern, episode.origin_s, steps, component=group.component)


def _against_past(
    records: ClassRecords,
    weeks: Weeks,
    counts: Floats,
    rows: Integers,
    week: Integers,
    to_come: Floats,
) -> RateTest:
    start = weeks.window_start(week)
    past = Counts(counts[rows, start], weeks.exposure(week, start))
    recent = Counts(
        counts[rows, week + 1] - to_come - past.failures,
        weeks.exposure(week, week + 1) - past.exposure,
    )
    settings = records.settings
    return compare_rates(recent, past, settings.rise_ratio, 1 - settings.alert_credibility)


def _rise_step(group: Group, records: ClassRecords, change: Change) -> Step:
    what = f"Failures of {group.component}" if group.component else "Failures"
    what += of_class(records.vehicle_class)
    if change.severity is None:
        return change.worded(f"{what} have stopped rising, at {change.rate_in_words}.", "earlier")
    earlier = figure(change.usual_rate)
    cause = "; look for a common cause" if group.component else _commonest(records, change)
    return change.worded(
        f"{what} have risen from {earlier} to {change.rate_in_words}{cause}.", "earlier"
    )


def repeat_failures(records: ClassRecords, weeks: Weeks, judged: Flags) -> Iterator[Finding]:
    """Each of the `judged` vehicles against the rest of its class."""
    row = weeks.failures.vehicle
    counts, exposure = weeks.counts(row, len(records.vehicles)), weeks.vehicle_exposure
    in_all = counts.sum(axis=0)
    significance = bonferroni(1 - records.settings.alert_credibility, weeks.tested)

    def test(rows: Integers, week: Integers, to_come: Floats) -> RateTest:
        start = weeks.window_start(week)
        # The others are taken up to the week's start, which nothing in the week can change.
        others_end = np.maximum(week, min(weeks.first_edge, len(in_all) - 1))
        others_start = weeks.window_start(others_end - 1)
        others = (in_all[others_end] - in_all[others_start]) - (
            counts[rows, others_end] - counts[rows, others_start]
        )
        own = exposure[rows, others_end] - exposure[rows, others_start]
        others_exposure = (
            weeks.exposure(week, others_end) - weeks.exposure(week, others_start)
        ) - own * (weeks.known_from[rows] <= week)
        result = compare_rates(
            Counts(
                counts[rows, week + 1] - to_come - counts[rows, start],
                exposure[rows, week + 1] - exposure[rows, start],
            ),
            Counts(others, np.where(others_exposure >= 1, others_exposure, 0)),
            records.settings.repeat_ratio,
            significance[week + 1],
        )
        return result._replace(level=result.level * judged[rows])

    for episode in scan(weeks, row, counts, test, MOST_SUBJECTS):
        member = records.vehicles[episode.row]
        steps = [_repeat_step(member.vehicle, records, change) for change in episode.changes]
        concern = Concern(REPEAT_FAILURES, "all failures", records.vehicle_class, member.vehicle)
        component, _ = _worst_component(records, episode.changes[0])
        yield Finding(concern, episode.origin_s, steps, member.depot, component)


def _repeat_step(vehicle: str, records: ClassRecords, change: Change) -> Step:
    if change.severity is None:
        return change.worded(f"Vehicle {vehicle} no longer fails more than its class.", "class")
    run = duration(change.exposure * HOUR_S) if change.by_time else f"{change.exposure:,.0f} km"
    expected = change.reference_rate * change.exposure
    return change.worded(
        f"Vehicle {vehicle} has failed {change.failures:,} times in {run}. Other vehicles of its "
        f"class average {figure(expected, 2)} failures in the same "
        f"{'time' if change.by_time else 'distance'}{_commonest(records, change)}.",
        "class",
    )


def _rows(code: Integers, judged: list[int], codes: int) -> Integers:
    row_of_code = np.full(codes, -1)
    row_of_code[judged] = np.arange(len(judged))
    return row_of_code[code]


def _worst_component(records: ClassRecords, change: Change) -> tuple[str, int]:
    counts = np.bincount(change.window.component, change.window.events)
    return records.components[int(counts.argmax())], round(counts.max())


def _commonest(records: ClassRecords, change: Change) -> str:
    if not len(change.window.events):
        return ""
    component, failures = _worst_component(records, change)
    return f"; check {component} first (recent failures: {failures:,})"
