import json

import pytest

from tests.deploy.monitoring import DEPLOY, alertmanager, check, fetch, load, rules, webhook
from tests.kafka.services import wait_until
from tests.support import ROOT

RULE_TESTS = sorted((DEPLOY / "prometheus" / "tests").glob("*.yml"))
ALERT_RULES = {rule["alert"]: rule for rule in rules() if "alert" in rule}


def test_the_configs_are_valid_as_shipped():
    check("promtool", "check", "config", DEPLOY / "prometheus" / "prometheus.yml")
    check("amtool", "check-config", DEPLOY / "alertmanager" / "alertmanager.yml")


def test_the_rules_pass_their_unit_tests():
    check("promtool", "test", "rules", *RULE_TESTS)


def test_a_unit_test_makes_each_rule_fire():
    fired = {
        case["alertname"]
        for file in RULE_TESTS
        for test in load(file)["tests"]
        for case in test["alert_rule_test"]
        if case.get("exp_alerts")
    }
    assert fired == set(ALERT_RULES)


def test_the_runbook_has_an_entry_for_each_rule_and_no_other():
    lines = (ROOT / "docs" / "runbook.md").read_text(encoding="utf-8").splitlines()
    assert {line[4:] for line in lines if line.startswith("### ")} == set(ALERT_RULES)
    for name, rule in ALERT_RULES.items():
        assert rule["annotations"]["runbook"] == f"docs/runbook.md#{name.lower()}"


@pytest.fixture
def manager(tmp_path):
    with webhook() as (url, notifications), alertmanager(tmp_path, url) as address:
        yield address, notifications


def alert(name, **labels):
    name = f"Railwatch{name}"
    return {"labels": {"alertname": name, **ALERT_RULES[name]["labels"], **labels}}


def test_a_vehicles_alerts_arrive_together_and_information_does_not(manager):
    address, notifications = manager
    alerts = [
        alert("VehicleAlert", id="4", vehicle="0293", severity="info"),
        alert("VehicleAlert", id="1", vehicle="0291", severity="warning", kind="wheel"),
        alert("VehicleAlert", id="2", vehicle="0291", severity="warning", kind="bearing"),
        alert("VehicleAlert", id="3", vehicle="0293", severity="warning"),
        alert("ServeDown"),
    ]
    fetch(address, "/api/v2/alerts", alerts)
    wait_until(lambda: len(notifications) >= 3)
    received = {
        (sent["receiver"], *sorted(alert["labels"].get("id") for alert in sent["alerts"]))
        for sent in notifications
    }
    assert received == {("depot", "1", "2"), ("depot", "3"), ("operator", None)}


def test_a_cause_hides_its_effects_and_never_an_unrelated_alert(manager):
    address, _ = manager
    heard = [
        alert("VehicleAlert", id="1", vehicle="0291", severity="critical"),
        alert("VehicleAlert", id="2", vehicle="0291", severity="warning"),
        alert("StreamStalled", stream="wheels"),
        alert("FeedSilent", stream="diagnostics"),
        alert("FallingBehind", stream="events"),
    ]
    hidden = [
        alert("VehicleAlert", id="1", vehicle="0291", severity="warning"),
        alert("FallingBehind", stream="wheels"),
        alert("VehicleSilent", vehicle="0291", stream="diagnostics"),
        alert("AlertsDelayed", stream="events"),
    ]

    def hears_only(expected):
        listed = json.loads(fetch(address, "/api/v2/alerts", inhibited="false"))
        return {frozenset(a["labels"].items()) for a in listed} == {
            frozenset(a["labels"].items()) for a in expected
        }

    fetch(address, "/api/v2/alerts", heard + hidden)
    wait_until(lambda: hears_only(heard), 10)
    outage = [alert("NoWorker"), alert("ServeDown")]
    effects = [alert("WorkerDown", instance="a"), alert("ForecastStale")]
    fetch(address, "/api/v2/alerts", outage + effects)
    wait_until(lambda: hears_only(heard[:2] + outage), 10)
