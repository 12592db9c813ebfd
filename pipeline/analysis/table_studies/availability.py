"""The availability chain from a table: of rates, or of vehicles' changes of state."""

from collections import Counter
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from connectors.errors import InputError
from connectors.files.reading import Column, NamedTable, read_table
from connectors.files.state_ends import Stay, open_ends
from connectors.files.tables import clues
from connectors.messages.rejected import describe_origin
from models.availability import EstimatedChain, MarkovChain
from pipeline.analysis.table_studies.rows import require, require_amounts
from pipeline.core.time_units import HOUR_S
from pipeline.core.wording import figure
from pipeline.outputs.console import Report, table
from pipeline.processors.fleet.availability import (
    MOST_STATES,
    OUTLOOK_HOURS,
    costliest_state,
    outlook,
)
from pipeline.settings import Settings
from pipeline.settings.names import configured_names
from pipeline.settings.reliability import state_name

_RATES, _LOG = ("from_state", "to_state"), ("time", "state")
_COLUMNS = (
    Column("from_state", "text", ("from state", "from"), required=False),
    Column("to_state", "text", ("to state", "to"), required=False),
    Column("rate_per_h", aliases=("rate per h", "rate per hour", "rate"), required=False),
    Column("mean_h", aliases=("mean h", "mean hours", "mean", "mean time"), required=False),
    Column("vehicle", "text", required=False, resembles=clues.holds_names, unless=_RATES),
    Column("time", "time", ("time", "start", "начало", "beginn"), required=False),
    Column("end", "time", ("end", "until", "конец", "ende"), required=False, unless=_RATES),
    Column("state", "text", required=False),
)


def study_availability(path: Path, settings: Settings) -> dict[str, Any]:
    table = read_table(path, _COLUMNS, settings.files, settings.zone, needs=[_RATES, _LOG])
    own, estimated = settings.availability, None
    if table.headers.keys() >= set(_RATES):
        chain = _from_rates(table, path)
        start = {next((s for s in chain.states if own.kind_of(s) == "working"), chain.states[0]): 1}
    else:
        estimated, start = _from_log(table, path, settings)
        chain = estimated.chain
    kinds = {state: own.kind_of(state) for state in chain.states}
    groups = {
        "availability": [state for state, kind in kinds.items() if kind != "down"],
        "readiness": [state for state, kind in kinds.items() if kind == "working"],
    }
    if not groups["readiness"]:
        raise InputError(
            f'{path}: no state is "working"; name yours in [availability.states]. '
            f"The states are {', '.join(chain.states)}"
        )
    steady, confidence = chain.steady_state(start), settings.reliability.confidence
    shares = {name: sum(steady[state] for state in states) for name, states in groups.items()}
    return shares | {
        "intervals": estimated
        and {name: estimated.share(states, confidence)[1:] for name, states in groups.items()},
        "required": own.required,
        "below_required": shares["availability"] < own.required,
        "costliest_state": costliest_state(steady, own),
        "steady_state": dict(sorted(steady.items(), key=lambda item: -item[1])),
        "kinds": kinds,
        "outlook": outlook(chain, start, OUTLOOK_HOURS, own),
    }


def report_availability(document: dict[str, Any]) -> Report:
    rows = [
        (s, document["kinds"][s], f"{share:.3%}") for s, share in document["steady_state"].items()
    ]
    yield table(("State", "Counts as", "Long-run share"), rows, text_columns=2)
    yield ""
    for name, meaning in (("availability", "fit for service"), ("readiness", "working")):
        interval = document["intervals"] and " ({:.2%} to {:.2%})".format(
            *document["intervals"][name]
        )
        yield (f"{name.capitalize()}, the share {meaning}: {document[name]:.2%}{interval or ''}")
    verdict = "is below" if document["below_required"] else "meets"
    costliest = (
        document["costliest_state"] and f" Most time is lost in {document['costliest_state']}."
    )
    yield (f"Availability {verdict} the required {document['required']:.2%}.{costliest or ''}\n")
    rows = [
        (figure(p.after_h), f"{p.availability:.2%}", f"{p.readiness:.2%}")
        for p in document["outlook"]
    ]
    yield table(("After hours", "Availability", "Readiness"), rows, text_columns=0)


def plot_availability(path: Path, title: str, document: dict[str, Any]) -> None:
    from pipeline.outputs.plots import panels

    lost = {
        s: 100 * share
        for s, share in document["steady_state"].items()
        if document["kinds"][s] != "working"
    }
    with panels(path, title, 1, 2) as (by_state, by_hour):
        by_state.barh(list(lost)[::-1], list(lost.values())[::-1])
        by_state.set(xlabel="Long-run share of time, %")
        hours = [point.after_h for point in document["outlook"]]
        for name in ("availability", "readiness"):
            by_hour.plot(
                hours, [getattr(p, name) for p in document["outlook"]], marker="o", label=name
            )
        by_hour.axhline(document["required"], color="black", linestyle=":", label="required")
        by_hour.set(xlabel="Hours from now")


def _from_rates(table: NamedTable, path: Path) -> MarkovChain:
    require_amounts(table, "rate_per_h", "mean_h")
    require(
        table,
        lambda row: bool(row.values["from_state"] and row.values["to_state"]),
        "a state is empty",
    )
    require(
        table,
        lambda row: row.values["rate_per_h"] is not None or (row.values["mean_h"] or 0) > 1e-9,
        "give rate_per_h, or a mean_h above 0",
    )
    rates: dict[tuple[str, str], float] = {}
    for _, values in table.rows:
        arrow = state_name(values["from_state"]), state_name(values["to_state"])
        rate = 1 / values["mean_h"] if values["rate_per_h"] is None else values["rate_per_h"]
        rates[arrow] = rates.get(arrow, 0) + rate
    _check_size({state for arrow in rates for state in arrow}, path)
    try:
        return MarkovChain(rates)
    except ValueError as why:
        raise InputError(f"{path}: {why}") from None


def _from_log(
    table: NamedTable, path: Path, settings: Settings
) -> tuple[EstimatedChain, dict[str, int]]:
    """Each vehicle's last state lasts until its end, or else until the table's latest time."""
    require(
        table,
        lambda row: bool(row.values["time"] and row.values["state"]),
        "the time or the state is empty",
    )
    if "vehicle" in table.headers:
        require(table, lambda row: bool(row.values["vehicle"]), "the vehicle is empty")
    rows = [
        Stay(
            v["vehicle"] or "", v["time"], v["end"], state_name(v["state"]), describe_origin(origin)
        )
        for origin, v in table.rows
    ]
    first_rows = {stay.state: number for number, stay in reversed(list(enumerate(rows)))}
    renamed = configured_names(settings).states.renaming(first_rows)
    rows = [stay._replace(state=renamed.get(stay.state, stay.state)) for stay in rows]
    state_after_end = settings.files.for_table(str(path), None).state_after_end
    changes = [(stay.vehicle, stay.start.timestamp(), stay.state) for stay in rows]
    watched_until_s = {}
    for stay, end in open_ends(rows, state_after_end):
        if state_after_end:
            changes.append((stay.vehicle, end.timestamp(), state_name(state_after_end)))
        else:
            watched_until_s[stay.vehicle] = end.timestamp()
    changes.sort(key=lambda change: change[:2])
    states = {state: n for n, state in enumerate(dict.fromkeys(state for _, _, state in changes))}
    _check_size(set(states), path)
    latest_s = max(*(time_s for _, time_s, _ in changes), *watched_until_s.values(), 0)
    stays, present = [], Counter[str]()
    for number, (vehicle, group) in enumerate(groupby(changes, key=lambda change: change[0])):
        own = [(time_s, state) for _, time_s, state in group]
        present[own[-1][1]] += 1
        end_s = watched_until_s.get(vehicle, latest_s)
        for (from_s, state), (to_s, next_state) in pairwise([*own, (end_s, own[-1][1])]):
            stays.append((states[state], states[next_state], (to_s - from_s) / HOUR_S, 1, number))
    try:
        return EstimatedChain(list(states), *zip(*stays, strict=True)), dict(present)
    except ValueError:
        raise InputError(f"{path}: no time passes between the rows") from None


def _check_size(states: set[str], path: Path) -> None:
    if len(states) > MOST_STATES:
        raise InputError(f"{path}: {len(states):,} states, and the limit is {MOST_STATES}")
