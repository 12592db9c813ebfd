"""Real readings through `publish`, `run` and `record`, against `replay`."""

import asyncio
import json
import os
import re
import signal

import pytest

from tests.kafka.services import environment_for, wait_until
from tests.kafka.traffic import drained, read_latest, read_records, read_values
from tests.messages import wheel
from tests.support import free_port, railwatch, read_jsonl, reference_data, write_jsonl


def canonical(records):
    return {json.dumps(record, sort_keys=True) for record in records}


@pytest.mark.timeout(600)
def test_the_freight_wagons_give_the_same_live_as_replayed(kafka, services, tmp_path):
    table = reference_data("freight_wagons/wheels.csv.gz")
    config = reference_data("freight_wagons/config.toml")
    run = services.start("run", "--config", config)
    railwatch("publish", table, "--config", config, env=environment_for(kafka))
    railwatch("replay", table, "--config", config, "--out", tmp_path / "out")
    asyncio.run(drained(kafka, 400))

    lives = asyncio.run(read_latest(kafka, "remaining-life"))
    assert len(lives) > 5000
    assert canonical(lives.values()) == canonical(read_jsonl(tmp_path / "out/remaining_life.jsonl"))
    alerts = asyncio.run(read_values(kafka, "alerts"))
    assert canonical(alerts) == canonical(read_jsonl(tmp_path / "out/alerts.jsonl"))
    rejected = asyncio.run(read_values(kafka, "rejected"))
    assert sorted(record["reason"] for record in rejected) == sorted(
        record["reason"] for record in read_jsonl(tmp_path / "out/rejected.jsonl")
    )

    assert wait_until(lambda: asyncio.run(read_latest(kafka, "forecasts")))
    latest = {alert["id"]: alert for alert in alerts}.values()
    worst = next(a for a in latest if (a["state"], a["severity"]) == ("firing", "critical"))
    series = re.compile(rf'^railwatch_alert\w*{{.*vehicle="{worst["vehicle"]}"', re.MULTILINE)
    wait_until(lambda: series.search(run.get("/metrics")[1]))
    assert run.stop() == 0


def test_run_restarts_a_killed_worker_and_takes_its_children_with_it(kafka, services):
    run = services.start("run").wait_ready()

    def workers():
        return [int(pid) for pid in re.findall(r"started worker as process (\d+)", run.log)]

    os.kill(workers()[0], signal.SIGKILL)
    wait_until(lambda: len(workers()) == 2 and run.get("/readyz", run.worker_port)[0] == 200)
    run.signal(signal.SIGKILL)
    wait_until(lambda: run.get("/healthz")[0] == run.get("/healthz", run.worker_port)[0] == 0)


def test_a_recording_holds_what_was_published_in_time_order(kafka, tmp_path):
    messages = [wheel(f"{number:04}", day=number) for number in range(40)]
    messages[20] = {key: messages[20][key] for key in ("vehicle", "time")} | {
        "type": "maintenance",
        "level": "M1",
        "replaced": ["axle box"],
    }
    source = write_jsonl(tmp_path / "in.jsonl", messages)
    env = environment_for(kafka)
    assert f"39 sent to {kafka.topic('wheels')}" in railwatch("publish", source, env=env).stdout
    railwatch("record", "--out", tmp_path / "again.jsonl", env=env)
    assert (tmp_path / "again.jsonl").read_bytes() == source.read_bytes()


def test_rejected_records_are_published_again_once_mended(kafka, services, tmp_path):
    services.start("worker")
    env = environment_for(kafka)
    source = write_jsonl(tmp_path / "in.jsonl", [wheel("0290"), wheel(flange_mm=299.0)])
    assert "in.jsonl, line 2" in railwatch("publish", source, env=env).stdout

    listing = tmp_path / "rejected.jsonl"
    railwatch("record", "--rejected", "--out", listing, env=env)
    listing.write_text(listing.read_text().replace("299.0", "29.9"))
    railwatch("publish", listing, env=env)
    asyncio.run(drained(kafka))
    assert sorted(asyncio.run(read_latest(kafka, "remaining-life"))) == ["0290/1", "0291/1"]


def test_publish_paces_by_event_time(kafka, tmp_path):
    source = write_jsonl(tmp_path / "in.jsonl", [wheel(day=day) for day in range(3)])
    railwatch("publish", source, "--speed", 2 * 86_400, env=environment_for(kafka))
    sent_ms = [record.timestamp for record in asyncio.run(read_records(kafka, "wheels"))]
    assert sent_ms[2] - sent_ms[0] >= 900


def test_an_absent_broker_is_named_and_costs_no_earlier_recording(tmp_path):
    earlier = write_jsonl(tmp_path / "earlier.jsonl", [wheel()])
    address = f"127.0.0.1:{free_port()}"
    env = {"RAILWATCH_KAFKA__CONNECT_TIMEOUT_S": "0.5"}
    for command in (["publish", earlier], ["record", "--out", earlier]):
        failure = railwatch(*command, "--broker", address, status=1, env=env).stderr
        assert f"cannot connect to Kafka at {address}" in failure
        assert "Traceback" not in failure
    assert read_jsonl(earlier) == [wheel()]
