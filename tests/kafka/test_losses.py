"""What Kafka loses or forgets, and how Railwatch goes on."""

import asyncio
import json
import signal
from contextlib import ExitStack

from connectors.kafka.inspector import open_inspector
from connectors.kafka.options import KafkaOptions
from tests.kafka.administrator import Administrator
from tests.kafka.conftest import start_cluster
from tests.kafka.services import Services, wait_until
from tests.kafka.traffic import drained, publish, read_latest, read_records, read_values
from tests.messages import event, wheel


async def readings(kafka):
    return (await read_latest(kafka, "remaining-life"))["0291/1"]["trends"][0]["readings"]


def status_of(serve):
    code, text = serve.get("/api/v1/status")
    return json.loads(text) if code == 200 else {}


async def test_expired_offsets_and_deleted_input(kafka, services):
    first, administrator = services.start("worker"), Administrator(kafka.broker)
    await publish(kafka, [wheel(), event("status", state="working")])
    await drained(kafka)
    assert first.stop() == 0
    administrator.delete_group(kafka.group)
    await publish(kafka, [wheel(day=day) for day in (10, 20, 30)])
    administrator.delete_records(kafka.topic("wheels"))

    second, serve = services.start("worker").wait_ready(), services.start("serve")
    async with open_inspector(kafka) as inspector:  # which class alerts wait for
        assert await inspector.has_checkpointed(await inspector.input_ends())
    assert 'railwatch_lost_records_total{stream="wheels"} 3.0' in second.get("/metrics")[1]
    (listed,) = await read_values(kafka, "rejected")
    assert listed["reason"] == "Kafka deleted offsets 1 to 3 before they were read"
    wait_until(lambda: status_of(serve).get("rejected") == {"lost": 1})


async def test_a_deleted_output_topic_leaves_the_view_and_is_filled_again(kafka, services):
    worker, serve = services.start("worker"), services.start("serve")
    failures = [
        event(
            "failure", day=day, component="gearbox", category="A", odometer_km=100_000 + day * 700
        )
        for day in range(0, 100, 10)
    ]
    await publish(kafka, [wheel(flange_mm=20), *failures])
    await drained(kafka)
    alerts = (await read_latest(kafka, "alerts")).values()
    opened = {alert["id"]: alert["vehicle"] for alert in alerts if alert["state"] == "firing"}
    assert set(opened.values()) == {"0291", None}
    wait_until(lambda: opened and all(each in serve.get("/metrics")[1] for each in opened))
    Administrator(kafka.broker).delete(kafka.topic("alerts"))
    wait_until(lambda: serve.get("/api/v1/status")[0] == 503)
    assert await asyncio.to_thread(worker.process.wait, 60) == 1

    services.start("worker")
    wait_until(lambda: all(each in serve.get("/metrics")[1] for each in opened))


async def test_a_broker_that_is_away_and_comes_back_without_its_logs_tail(tmp_path):
    with ExitStack() as stack:
        cluster = start_cluster(stack, tmp_path / "kafka")
        kafka, (broker,) = KafkaOptions(broker=cluster.bootstrap, partitions=1), cluster.brokers
        services = Services(kafka, tmp_path, forks=True)
        stack.callback(services.kill_all)
        worker, serve = services.start("worker"), services.start("serve")
        await publish(kafka, [wheel(day=0), wheel(day=10)])
        (segment,) = (broker.folder / "data" / "railwatch.wheels-0").glob("*.log")
        safe = segment.read_bytes()
        await publish(kafka, [wheel(day=20), wheel(day=30)])
        await drained(kafka)
        wait_until(lambda: 'vehicle="0291"' in serve.get("/metrics")[1])

        broker.kill()
        wait_until(lambda: "railwatch_view_current 0.0" in serve.get("/metrics")[1])
        assert 'vehicle="0291"' in serve.get("/metrics")[1]
        assert (status_of(serve)["current"], status_of(serve)["fleet"]["vehicles"]) == (False, 1)

        # The new records pass the old offset before the worker can see that the log is shorter.
        worker.signal(signal.SIGSTOP)
        segment.write_bytes(safe)
        broker.start()
        await publish(kafka, [wheel(day=day) for day in (40, 50, 60)])
        worker.signal(signal.SIGCONT)
        await drained(kafka)
        assert await readings(kafka) == 7
        assert "Kafka has lost offsets 2 to 3" in worker.log
        wait_until(lambda: status_of(serve).get("current"))


async def test_a_commit_that_kafka_never_marked_is_finished_and_not_done_again(kafka, services):
    """As Kafka 4.4 leaves one when a broker crashes just after acknowledging it."""
    administrator, check = Administrator(kafka.broker), "transaction.partition.verification.enable"
    administrator.alter("1", {check: "false"}, "broker")
    try:
        first = services.start("worker", tampering="tests.kafka.unmarked").wait_ready()
        await publish(kafka, [wheel(day=10), wheel(day=20, flange_mm=15)])
        assert await asyncio.to_thread(first.process.wait, 60) == -signal.SIGKILL
    finally:
        administrator.alter("1", {check: "true"}, "broker")
    assert await read_latest(kafka, "remaining-life") == {}

    second = services.start("worker").wait_ready()
    await drained(kafka)
    assert await readings(kafka) == 2
    assert len(await read_records(kafka, "remaining-life")) == 1
    assert "wheel_limit" in {alert["kind"] for alert in await read_values(kafka, "alerts")}
    assert "Traceback" not in second.log
