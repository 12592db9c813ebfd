import pytest

from pipeline.alerts import life_cycle
from pipeline.core.alert_log import AlertLog
from pipeline.core.view import FleetView
from tests.messages import START


def episode():
    episodes = AlertLog("0291")
    return [
        *life_cycle.fire(episodes, "wheel_life", "", "warning", START, "Soon.", {}),
        *life_cycle.fire(episodes, "wheel_life", "", "critical", START, "Now.", {}),
        *life_cycle.resolve(episodes, "wheel_life", "", START, "Mended."),
    ]


def view_of(changes):
    view = FleetView()
    for change in changes:
        view.apply("alerts", change.id, change.encode())
    return view


def test_a_redelivered_change_does_not_undo_a_later_one():
    fired, escalated, resolved = episode()
    assert view_of([fired, escalated, fired]).open_alerts == {fired.id: escalated}
    view = view_of([fired, escalated, resolved, fired, escalated, resolved])
    assert (view.open_alerts, view.resolved_alerts) == ({}, {fired.id: resolved})
    assert view.last_firing(fired.id) == escalated


def test_a_copy_is_not_changed_by_later_records():
    fired, _, resolved = episode()
    view = view_of([fired])
    frozen = view.copy()
    view.apply("alerts", resolved.id, resolved.encode())
    assert (list(frozen.open_alerts), frozen.revisions["alerts"]) == ([fired.id], 1)


def test_a_foreign_record_changes_nothing():
    view = FleetView()
    with pytest.raises(ValueError, match="vehicle"):
        view.apply("remaining-life", "0291/1", b"{}")
    assert (view.wheelsets, view.revisions) == ({}, {})
