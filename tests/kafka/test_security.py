"""TLS and SASL for every client, against a broker that demands them."""

import asyncio
from contextlib import ExitStack

import pytest

from connectors.kafka.options import KafkaOptions
from tests.kafka.broker import PASSWORD, USER
from tests.kafka.conftest import start_cluster
from tests.kafka.services import Services, environment_for, wait_until
from tests.kafka.traffic import publish, read_latest, read_values
from tests.messages import wheel
from tests.support import railwatch, read_jsonl, write_jsonl


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield start_cluster(stack, tmp_path_factory.mktemp("secure-kafka"), secure=True)


def options(cluster, listener, mechanism=None, **changes):
    given = {"broker": cluster.address(listener), "partitions": 1}
    given["topic_prefix"] = f"{listener}-{mechanism}"
    if listener != "SASL_PLAINTEXT":
        given |= {"tls": True, "ca_file": cluster.certificates.authority}
    if listener == "MTLS":
        given["certificate_file"] = cluster.certificates.client_certificate
        given["key_file"] = cluster.certificates.client_key
    if mechanism:
        given |= {"sasl_mechanism": mechanism, "username": USER, "password": PASSWORD}
    return KafkaOptions(**{k: v for k, v in (given | changes).items() if v is not None})


def test_every_command_works_over_tls_with_scram_and_logs_no_secret(cluster, tmp_path):
    kafka = options(cluster, "SASL_SSL", "SCRAM-SHA-512")
    services, env = Services(kafka, tmp_path), environment_for(kafka)
    try:
        run = services.start("run")
        source = write_jsonl(tmp_path / "in.jsonl", [wheel(flange_mm=20)])
        said = railwatch("publish", source, env=env).stderr
        said += railwatch("record", "--out", tmp_path / "out.jsonl", env=env).stderr
        assert read_jsonl(tmp_path / "out.jsonl") == read_jsonl(source)
        wait_until(lambda: 'vehicle="0291"' in run.get("/metrics")[1])
        wait_until(lambda: asyncio.run(read_latest(kafka, "forecasts")))
        assert run.stop() == 0
        assert PASSWORD not in said + run.log
    finally:
        services.kill_all()


@pytest.mark.parametrize(
    ("listener", "mechanism"),
    [("SSL", None), ("MTLS", None), ("SASL_SSL", "PLAIN"), ("SASL_PLAINTEXT", "SCRAM-SHA-256")],
)
async def test_each_way_of_connecting(cluster, listener, mechanism):
    kafka = options(cluster, listener, mechanism)
    await publish(kafka, [wheel()])
    assert await read_values(kafka, "wheels") == [wheel()]


@pytest.mark.parametrize(
    ("mechanism", "changes", "cause"),
    [
        ("PLAIN", {"password": "not-the-password"}, "authentication"),
        ("SCRAM-SHA-256", {"password": "not-the-password"}, "authentication"),
        ("PLAIN", {"ca_file": None}, "certificate"),
    ],
)
def test_a_refused_login_ends_even_a_patient_command(cluster, mechanism, changes, cause):
    kafka = options(cluster, "SASL_SSL", mechanism, **changes)
    env = environment_for(kafka) | {"RAILWATCH_WORKER__PORT": "0"}
    failure = railwatch("worker", status=1, env=env, timeout=60).stderr
    assert cause in failure.lower()
    assert kafka.password.get_secret_value() not in failure
