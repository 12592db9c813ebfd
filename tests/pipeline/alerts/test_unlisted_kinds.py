"""An alert whose kind is not in the table is an error, and never a guess at its work."""

from dataclasses import replace

import pytest

from pipeline.alerts import life_cycle
from pipeline.alerts.kinds import UnknownKind
from pipeline.core.alert_log import AlertLog
from pipeline.settings import Settings
from tests.kafka.traffic import replayed
from tests.messages import START, frame


def test_it_cannot_be_fired():
    log = AlertLog("0291")
    with pytest.raises(UnknownKind, match="wheel_squeal"):
        life_cycle.fire(log, "wheel_squeal", "axle 1", "warning", START, "It squeals.", {})
    assert not log.open


def test_the_forecast_stops_at_one_from_another_release():
    settings = Settings.model_validate({"forecast": {"horizon_days": 7, "replications": 20}})
    replay = replayed(settings, [frame(rise_k=120)])
    (listed,) = replay.alerts
    unlisted = replace(listed, id="0" * 20, kind="wheel_squeal")
    replay.view.apply("alerts", unlisted.id, unlisted.encode())
    with pytest.raises(UnknownKind, match="wheel_squeal"):
        replay.finish()
