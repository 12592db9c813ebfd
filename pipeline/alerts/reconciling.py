"""What to publish once a vehicle has been worked out again, and its alerts with it."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from connectors.messages.alerts import Alert
from pipeline.alerts import life_cycle
from pipeline.core.alert_log import AlertLog

_NO_LONGER_TRUE = "Inputs that were added, corrected or withdrawn no longer support this alert."


class Outcome(NamedTuple):
    """An alert change of the new working."""

    change: Alert
    is_news: bool
    """It comes from an input that nobody has been told about."""


def reconcile(
    published: AlertLog, worked: AlertLog, outcomes: Iterable[Outcome], time: datetime | None
) -> list[Alert]:
    """Brings `published` into line with `worked`. An alert that is still true keeps its id."""
    episodes: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        episodes.setdefault(outcome.change.id, []).append(outcome)
    published.vehicle_class, published.depot = worked.vehicle_class, worked.depot
    # An id may have been used before, and readers drop a sequence that they have passed.
    unused_sequence = published.unused_sequence
    alerts: list[Alert] = []
    for steps in episodes.values():
        if steps[-1].change.state == "resolved":
            alerts += _tell_past(published, steps, unused_sequence)
    for key, episode in list(published.open.items()):
        if key not in worked.open:
            alerts += life_cycle.resolve(
                published, episode.kind, episode.subject, time, _NO_LONGER_TRUE
            )
    for key, episode in worked.open.items():
        last, told = episodes[episode.id][-1].change, published.open.get(key)
        if told is None:
            sequence = max([unused_sequence, *(a.sequence + 1 for a in alerts if a.id == last.id)])
            again = replace(episode, sequence=sequence + episode.sequence)
            (change,) = life_cycle.begin(published, again, last.summary, last.evidence)
            alerts.append(replace(change, time=last.time))
        elif (told.severity, told.summary) != (last.severity, last.summary):
            alerts += _repeat(published, last)
    published.closed_ids = [*dict.fromkeys(published.closed_ids + worked.closed_ids)]
    life_cycle.forget_old_ids(published)
    return alerts


def _tell_past(published: AlertLog, steps: list[Outcome], unused_sequence: int) -> list[Alert]:
    """An episode that is over: it ends if it is still published, and is recorded if it is new."""
    end = steps[-1].change
    key = f"{end.kind}/{end.subject}"
    news = [change for change, is_news in steps[:-1] if is_news]
    told = published.open.get(key)
    if told and told.id == end.id:
        alerts = [alert for change in news for alert in _repeat(published, change)]
        said = end.time, end.summary, end.evidence
        return alerts + life_cycle.resolve(published, end.kind, end.subject, *said)
    alerts = [
        replace(change, sequence=unused_sequence + change.sequence)
        for change in ([*news, end] if news else ())
    ]
    published.note_sequences(alerts)
    return alerts


def _repeat(published: AlertLog, change: Alert) -> list[Alert]:
    said = change.severity, change.time, change.summary, change.evidence
    return life_cycle.revise(published, change.kind, change.subject, *said)
