"""Faults under load, after which live results must equal replay's. `make chaos` runs this."""

import argparse
import asyncio
import random
import tempfile
import time
from pathlib import Path

from connectors.kafka.options import KafkaOptions
from connectors.kafka.topics import ensure_topics
from pipeline.settings import Settings
from tests.chaos import faults
from tests.chaos.load import Load, history
from tests.kafka.broker import Cluster
from tests.kafka.services import Services, wait_until
from tests.kafka.traffic import assert_live_equals, drained, read_latest, read_values, replayed

MESSAGES_A_SECOND = 120
SECONDS_A_FAULT = 40
MOST_WORKERS = 2


def run_campaign(cluster, fault_names, seed, folder):
    """Returns a line of figures. Raises if anything was lost or counted twice."""
    kafka = KafkaOptions(
        broker=cluster.bootstrap,
        topic_prefix=f"chaos-{seed}",
        partitions=2,
        replication_factor=len(cluster.brokers),
    )
    topics = asyncio.run(ensure_topics(kafka, patient=False))
    payloads = history(seed, MESSAGES_A_SECOND * SECONDS_A_FAULT * (len(fault_names) + 2))
    load = Load(kafka, topics, payloads, MESSAGES_A_SECOND)
    services = Services(kafka, folder)
    try:
        deployment = faults.Deployment(cluster, kafka, services, folder, random.Random(seed))
        deployment.start_worker().wait_ready()
        load.start()
        for number, name in enumerate(fault_names, 1):
            started = time.monotonic()
            faults.FAULTS[name](deployment)
            deployment.await_progress()
            while len(deployment.workers) > MOST_WORKERS:
                deployment.take_worker().kill()
            assert load.is_alive(), "the load stopped"
            print(f"{number:3} {name}: {time.monotonic() - started:.0f} s", flush=True)
        load.hurrying.set()
        load.join(faults.PATIENCE_S)
        assert load.finished
        deployment.await_progress()
        return _verify(deployment, load)
    finally:
        load.stopping = True
        load.hurrying.set()
        services.kill_all()


def _verify(deployment, load):
    kafka = deployment.kafka
    asyncio.run(drained(kafka, faults.PATIENCE_S))
    replay = replayed(Settings(), load.sent)
    asyncio.run(assert_live_equals(kafka, replay))

    def forecast_is_current():
        forecasts = asyncio.run(read_latest(kafka, "forecasts"))
        return {depot: forecast["time"] for depot, forecast in forecasts.items()} == {
            depot: forecast.model_dump(mode="json")["time"]
            for depot, forecast in replay.view.forecasts.items()
        }

    wait_until(forecast_is_current, faults.PATIENCE_S)
    serve = deployment.readers["serve"].wait_ready()
    alerted = {alert.vehicle for alert in replay.view.open_alerts.values() if alert.vehicle}
    wait_until(lambda: all(f'vehicle="{name}"' in serve.get("/metrics")[1] for name in alerted))

    live = asyncio.run(read_values(kafka, "alerts"))
    changes = {(alert["id"], alert["sequence"]) for alert in live}
    return (
        f"{len(load.sent):,} inputs, {load.aborted} aborted input transactions, "
        f"{len(changes):,} alert changes ({len(live) - len(changes)} redelivered), "
        f"{deployment.own_exits} exits of a worker's own: equal to replay"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    chance = random.Random(seed)
    phases = {
        1: [*faults.WORKER_FAULTS, *faults.LONE_BROKER_FAULTS] * 2,
        3: [*faults.REPLICA_FAULTS, "broker paused", *chance.sample([*faults.WORKER_FAULTS], 8)],
    }
    for nodes, names in phases.items():
        chance.shuffle(names)
        folder = Path(tempfile.mkdtemp(prefix="railwatch-chaos-"))
        print(f"{len(names)} faults on {nodes} broker(s); logs in {folder}", flush=True)
        with Cluster(folder / "kafka", nodes=nodes) as cluster:
            print(run_campaign(cluster, names, seed, folder), flush=True)
    print(f"{sum(map(len, phases.values()))} faults: nothing lost, nothing counted twice")


if __name__ == "__main__":
    main()
