"""Learning when wheels come in, from a depot that turns flanges about 2 mm before their limit."""

import json
import math
import random
import sys
import tomllib
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from connectors.messages.decoding import decode
from models.wheel_work.practice import Practice, Running, Threshold
from pipeline.analysis import work_history
from pipeline.analysis.backtests.wheel_work import backtest_work
from pipeline.analysis.calibration import wear
from pipeline.analysis.calibration.config import with_practices
from pipeline.analysis.calibration.fleet import calibrate_fleet
from pipeline.analysis.calibration.work import calibrate_work
from pipeline.settings import Settings
from tests.messages import START, event, wheel

CONFIG = """
[wheels.limits]
flange_thickness_mm = { min = 25.0 }
[wheels.wear.flange_thickness_mm]
rate_per_km = 2e-5
noise_mm = 0.1
step_mm = 4
"""
FLANGE = "flange_thickness_mm"


def history(seed, recorded_share):
    """The records name no axle, and give only the month."""
    chance, messages = random.Random(seed), []
    for name in map(str, range(70)):
        flange_mm, daily_mm = chance.uniform(27, 32), 700 * 2e-5 * chance.lognormvariate(0, 0.3)
        for day in range(365):
            flange_mm -= daily_mm
            if day % 10 == 0:
                messages.append(wheel(name, day, round(chance.gauss(flange_mm, 0.1), 2)))
            elif chance.random() < 1 / 15 / (1 + math.exp((flange_mm - 27) / 0.2)):
                flange_mm, first = 32, (START + timedelta(days=day)).replace(day=1, hour=0)
                last = (first + timedelta(days=32)).replace(day=1) - timedelta(seconds=1)
                if chance.random() < recorded_share:
                    period = {"earliest": first.isoformat(), "time": last.isoformat()}
                    messages.append(event("wheelset_event", name, action="reprofiled") | period)
    return [decode(json.dumps(message).encode(), UTC) for message in messages]


def settings_of(config):
    return Settings.model_validate(tomllib.loads(config))


def learn(messages):
    return calibrate_work(messages, settings_of(CONFIG), lambda done, total: None)


def backtest(messages, settings):
    return backtest_work(messages, settings, lambda done, total: None)


@pytest.fixture(scope="module")
def learnt():
    return settings_of(with_practices(CONFIG, learn(history(1, recorded_share=1))))


@pytest.mark.parametrize(("recorded_share", "with_steps"), [(1, False), (0.25, True), (0, True)])
def test_the_margin_is_learnt_from_records_or_else_from_the_readings(recorded_share, with_steps):
    (fit,) = learn(history(2, recorded_share))
    assert fit.with_steps == with_steps
    # A short history cannot tell a small margin from a long wait, but it fixes the chances.
    chances = fit.practice.wear_chance(FLANGE, np.array([3, 2.5, 2.2]), 2e-5, Running(700), 30)
    true = Practice({FLANGE: Threshold(2, 0.2)}, wait_days=15)
    expected = true.wear_chance(FLANGE, np.array([3, 2.5, 2.2]), 2e-5, Running(700), 30)
    assert chances == pytest.approx(expected, rel=0.35, abs=0.03)


def test_a_history_without_work_teaches_nothing():
    readings = [m for m in history(1, 0) if m.time < START + timedelta(days=5)]
    assert learn(readings) == []
    assert with_practices(CONFIG, []) == CONFIG


def test_on_another_fleet_the_risks_add_up_to_the_visits_and_warnings_hold_them(learnt):
    messages = history(3, recorded_share=1)
    months = backtest(messages, learnt).months
    came_in = sum(month.came_in for month in months)
    assert sum(month.expected for month in months) == pytest.approx(came_in, rel=0.25)
    assert sum(month.warned_came_in for month in months) > 0.8 * came_in
    assert sum(month.warned for month in months) < 0.3 * sum(month.vehicles for month in months)
    by_limit = backtest(messages, settings_of(CONFIG)).months
    assert sum(month.expected for month in by_limit) < 0.2 * came_in


def test_a_months_list_knows_nothing_of_later_readings(learnt):
    messages = history(3, recorded_share=1)
    before = backtest(messages, learnt).months
    for message in messages:
        if message.time >= datetime(2024, 9, 1, tzinfo=UTC) and message.type == "wheel_measurement":
            message.left[FLANGE] -= 1
    after = backtest(messages, learnt).months
    changed = [a.start.month for a, b in zip(after, before, strict=True) if a != b]
    assert changed[0] == 10


def test_a_second_calibration_replaces_what_was_learnt_and_keeps_the_users_choices():
    earlier = "[wheels.work]\nwarning_risk = 0.2\noverhaul_km = 9\n"
    earlier += "near.diameter_mm = { margin_mm = 5, spread_mm = 1 }\n"
    config = CONFIG + earlier
    fitted = calibrate_fleet(history(1, 1), settings_of(config), lambda done, total: None)
    work = settings_of(fitted.added_to(config)).wheels.work
    assert (list(work.near), work.overhaul_km, work.warning_risk) == ([FLANGE], None, 0.2)


def test_each_class_with_enough_visits_gets_its_own_practice():
    messages = []
    for name, thicker_mm in (("early", 1.5), ("late", 0)):
        for message in history(1, recorded_share=1):
            message.vehicle, message.vehicle_class = f"{name} {message.vehicle}", name
            if message.type == "wheel_measurement":
                message.left[FLANGE] += thicker_mm
            messages.append(message)
    wheels = settings_of(with_practices(CONFIG, learn(messages))).wheels
    early, late = (wheels.of_class(name).work.near[FLANGE] for name in ("early", "late"))
    assert early.margin_mm - late.margin_mm == pytest.approx(1.5, abs=0.2)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_the_number_of_processes_changes_no_fitted_value(monkeypatch):
    messages, fits = history(1, 1.0), []
    for count in (1, 3):
        for module in (wear, work_history):
            monkeypatch.setattr(module, "shards_for", lambda _, count=count: count)
        fits.append(calibrate_fleet(messages, settings_of(CONFIG), lambda done, total: None))
    assert fits[0].laws and fits[0].practices
    assert fits[0].added_to("") == fits[1].added_to("")
