"""A class's status messages as a Markov chain, and the alert on its availability."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from connectors.messages.fleet import Availability, OutlookPoint, StateShare, TransitionRate
from models.availability import EstimatedChain, MarkovChain, hours_before
from models.reliability import Flags, Floats, Integers, failure_intensity
from pipeline.alerts.findings import Concern, Finding, Step, has_moved
from pipeline.alerts.kinds import LOW_AVAILABILITY
from pipeline.core.time_units import HOUR_S, WEEK_S
from pipeline.core.wording import of_class
from pipeline.processors.fleet.estimates import estimate_of
from pipeline.processors.fleet.records import ClassRecords, numbered
from pipeline.processors.fleet.weeks import SCANNED_WEEKS, YEAR_WEEKS, week_edges_s
from pipeline.processors.history.processor import OTHER
from pipeline.settings.reliability import AvailabilitySettings

OUTLOOK_HOURS = (0, 6, 24, 72, 168, 336, 720, 2160)
MOST_STATES = 48
_MOST_TRANSITIONS = 60
# An episode ends when the time down is this share of what is allowed.
_CLEAR_SHARE = 0.9


class Stays(NamedTuple):
    """One row a stay. The last of a vehicle runs on until the vehicle has long been silent.

    A vehicle that is down has nothing to report, so that stay runs on until it retires.
    """

    states: list[str]
    vehicle: Integers
    state: Integers
    next_state: Integers
    start_s: Floats
    end_s: Floats
    """May lie ahead of now."""

    def spent_s(self, from_s: float, until_s: float) -> Floats:
        """How much of each stay lies in a period."""
        spent_s: Floats = np.minimum(self.end_s, until_s) - np.maximum(self.start_s, from_s)
        return spent_s.clip(0)


def assess_availability(
    records: ClassRecords, settings: AvailabilitySettings
) -> tuple[Availability | None, list[Finding]]:
    stays, fitted = _estimate(records, settings)
    if fitted is None:
        return None, []
    down = np.array([settings.kind_of(state) == "down" for state in stays.states])
    # With no state known to be fit, the settings are what is wrong, and the report shows it.
    findings = [] if down.all() else list(_scan(records, stays, down[stays.state], settings))
    recent_s = stays.spent_s(records.recent_s, records.now_s)
    present = stays.state[stays.end_s > records.now_s]
    vehicles_now = np.bincount(present, minlength=len(stays.states)).tolist()
    report = describe_chain(
        fitted,
        dict(zip(stays.states, vehicles_now, strict=True)),
        settings,
        records.settings.confidence,
    )
    report.vehicle_class = records.vehicle_class
    report.vehicles = int(np.count_nonzero(~records.retired[np.unique(stays.vehicle)]))
    if recent_s.any():
        report.recent_availability = float(recent_s[~down[stays.state]].sum() / recent_s.sum())
    report.below_required = report.vehicles > 0 and any(f.is_open for f in findings)
    return report, findings


def describe_chain(
    fitted: EstimatedChain,
    vehicles_now: Mapping[str, int],
    settings: AvailabilitySettings,
    confidence: float,
) -> Availability:
    states, steady = fitted.chain.states, fitted.chain.steady_state()
    exits, kinds = fitted.transitions.sum(axis=1), {s: settings.kind_of(s) for s in states}
    shares = [
        StateShare(
            state=state,
            kind=kinds[state],
            configured=settings.configured_kind(state) is not None,
            vehicles_now=vehicles_now.get(state, 0),
            duration_h=fitted.duration_h[at],
            mean_stay_h=fitted.duration_h[at] / exits[at] if exits[at] else None,
            steady_share=steady[state],
        )
        for at, state in enumerate(states)
    ]
    shares.sort(key=lambda share: -share.steady_share)
    arrows = sorted(np.argwhere(fitted.transitions), key=lambda a: -fitted.transitions[*a])
    transitions = [
        TransitionRate(
            from_state=states[i],
            to_state=states[j],
            transitions=round(fitted.transitions[i, j]),
            per_hour=estimate_of(
                failure_intensity(fitted.transitions[i, j], fitted.duration_h[i], confidence)
            ),
        )
        for i, j in arrows[:_MOST_TRANSITIONS]
        if fitted.duration_h[i] > 0
    ]
    working = [state for state in states if kinds[state] == "working"]
    fit = [state for state in states if kinds[state] != "down"]
    start = vehicles_now if any(vehicles_now.values()) else steady
    return Availability(
        vehicle_class=None,
        vehicles=sum(vehicles_now.values()),
        availability=estimate_of(fitted.share(fit, confidence)),
        readiness=estimate_of(fitted.share(working, confidence)),
        recent_availability=None,
        required=settings.required,
        costliest_state=costliest_state(steady, settings),
        states=shares,
        transitions=transitions,
        outlook=outlook(fitted.chain, start, OUTLOOK_HOURS, settings),
    )


def costliest_state(shares: Mapping[str, float], settings: AvailabilitySettings) -> str | None:
    down = [state for state in shares if settings.kind_of(state) == "down" and shares[state] > 0]
    return max(down, key=shares.__getitem__, default=None)


def outlook(
    chain: MarkovChain,
    start: Mapping[str, float],
    hours: Sequence[float],
    settings: AvailabilitySettings,
) -> list[OutlookPoint]:
    kinds, points = [settings.kind_of(state) for state in chain.states], []
    for after_h in hours:
        shares = list(zip(kinds, chain.transient(start, after_h).values(), strict=True))
        fit = sum(share for kind, share in shares if kind != "down")
        working = sum(share for kind, share in shares if kind == "working")
        points.append(
            OutlookPoint(after_h=after_h, availability=min(fit, 1), readiness=min(working, 1))
        )
    return points


def _estimate(
    records: ClassRecords, settings: AvailabilitySettings
) -> tuple[Stays, EstimatedChain | None]:
    histories = [(at, v.history) for at, v in enumerate(records.vehicles) if v.history]
    earlier = [(at, *spell) for at, history in histories for spell in history.earlier_spells]
    names = [state for _, history in histories for state in history.states]
    listed = len(names)
    names += [row[1] for row in earlier] + [row[2] for row in earlier]
    states, codes = _commonest_states(names)
    state, earlier_state, earlier_next = np.split(codes, [listed, listed + len(earlier)])
    owners = np.array([at for at, _ in histories], dtype=np.int64)
    vehicle = np.repeat(owners, [len(history.states) for _, history in histories])
    start_s = np.concatenate([np.empty(0), *(history.status_s for _, history in histories)])
    happened = start_s <= records.now_s
    vehicle, state, start_s = vehicle[happened], state[happened], start_s[happened]
    last = np.diff(vehicle, append=-1) != 0
    down = np.array([settings.kind_of(name) == "down" for name in states], dtype=bool)[state]
    # Beyond the present week, which is judged whole.
    for_ever_s = np.minimum(records.retired_s[vehicle], records.now_s + 2 * WEEK_S)
    last_end_s = np.maximum(np.where(down, for_ever_s, records.silent_s[vehicle]), start_s)
    stays = Stays(
        states,
        vehicle,
        state,
        np.where(last, state, np.roll(state, -1)),
        start_s,
        np.where(last, last_end_s, np.roll(start_s, -1)),
    )
    duration_h = (np.minimum(stays.end_s, records.now_s) - start_s) / HOUR_S
    duration_h = np.append(duration_h, [row[4] for row in earlier])
    if not duration_h.any():
        return stays, None
    return stays, EstimatedChain(
        states,
        np.append(state, earlier_state),
        np.append(stays.next_state, earlier_next),
        duration_h,
        np.append(np.ones(len(state)), [row[3] for row in earlier]),
        np.append(vehicle, [row[0] for row in earlier]),
    )


def _commonest_states(names: list[str]) -> tuple[list[str], Integers]:
    states, codes = numbered(names)
    if len(states) <= MOST_STATES:
        return states, codes
    kept = {states[at] for at in np.argsort(-np.bincount(codes), kind="stable")[: MOST_STATES - 1]}
    return numbered([name if name in kept else OTHER for name in names])


def _scan(
    records: ClassRecords, stays: Stays, down: Flags, settings: AvailabilitySettings
) -> Iterator[Finding]:
    """As in `scan`, a week's time down is set against the whole week's hours.

    Statuses may come in batches, behind the other topics: a repair that has ended unreported
    must not count on. So nothing is judged past the class's latest event.
    """
    events_s = [v.events_time.timestamp() for v in records.vehicles if v.events_time]
    until_s = min(records.now_s, max(events_s, default=records.now_s))
    edges_s = week_edges_s(records, SCANNED_WEEKS + YEAR_WEEKS)
    start_s, end_s = stays.start_s[down], stays.end_s[down]
    all_h = hours_before(edges_s, stays.start_s, stays.end_s)
    down_h = hours_before(edges_s, start_s, end_s)
    window, allowed = records.settings.recent_weeks, 1 - settings.required
    concern, finding = Concern(LOW_AVAILABILITY, "availability", records.vehicle_class), None
    by_state: dict[str, Floats] = {}
    for week in range(len(edges_s) - 1)[-SCANNED_WEEKS:]:
        first = max(week + 1 - window, 0)
        hours, lost_h = all_h[week + 1] - all_h[first], down_h[week + 1] - down_h[first]
        week_h = all_h[week + 1] - all_h[week]
        if min(hours, week_h) < 1 or edges_s[week] > until_s:
            continue
        # A window that is not yet full is noisier, and must be the worse for it.
        most_h = allowed * hours * max(window * week_h / hours, 1) ** 0.5
        if finding is None and lost_h > most_h:
            hourly_s = np.arange(edges_s[week], edges_s[week + 1] + 1, HOUR_S)
            over = hours_before(hourly_s, start_s, end_s) - down_h[first] > most_h
            if over.any() and (time_s := float(hourly_s[over.argmax()])) <= until_s:
                share, worst = _between(stays, down, float(edges_s[first]), time_s)
                step = _step(records, time_s, share, settings.required, worst)
                finding = Finding(concern, float(edges_s[week]), [step])
        elif finding and (ends_s := float(edges_s[week + 1])) <= until_s:
            share, said = float(1 - lost_h / hours), finding.steps[-1]
            if lost_h <= _CLEAR_SHARE * allowed * hours:
                finding.steps.append(_step(records, ends_s, share, settings.required))
                yield finding
                finding = None
                continue
            by_state = by_state or _hours_by_state(stays, down, edges_s)
            worst = max(by_state, key=lambda s: by_state[s][week + 1] - by_state[s][first])
            step = _step(records, ends_s, share, settings.required, worst)
            if has_moved(said.figure, step.figure) or _gist(said) != _gist(step):
                finding.steps.append(step)
    if finding:
        yield finding


def _hours_by_state(stays: Stays, down: Flags, edges_s: Floats) -> dict[str, Floats]:
    own = {stays.states[state]: stays.state == state for state in np.unique(stays.state[down])}
    return {s: hours_before(edges_s, stays.start_s[at], stays.end_s[at]) for s, at in own.items()}


def _gist(step: Step) -> tuple[bool, str]:
    said = step.evidence
    return said["availability"] < said["required"], said["costliest_state"]


def _between(stays: Stays, down: Flags, from_s: float, until_s: float) -> tuple[float, str]:
    """The availability of a period, and the state that cost it the most."""
    spent_s = stays.spent_s(from_s, until_s)
    lost_s = np.bincount(stays.state[down], spent_s[down])
    return float(1 - lost_s.sum() / spent_s.sum()), stays.states[int(lost_s.argmax())]


def _step(
    records: ClassRecords, time_s: float, share: float, required: float, worst: str | None = None
) -> Step:
    what, weeks = f"Availability{of_class(records.vehicle_class)}", records.settings.recent_weeks
    evidence = {"availability": round(share, 5), "required": required, "weeks": weeks}
    if worst is None:
        return Step(time_s, None, f"{what} is back at {share:.2%}.", evidence)
    side = "below" if share < required else "only just back above"
    summary = (
        f"{what} is {share:.2%}, {side} the required {required:.2%}. "
        f'Most time is lost in the state "{worst}".'
    )
    return Step(time_s, "warning", summary, evidence | {"costliest_state": worst}, 1 - share)
