from contextlib import ExitStack

import pytest

from tests.chaos.campaign import run_campaign
from tests.kafka.conftest import start_cluster

FAULTS = [
    "kill -9 at state-sent",
    "freeze at outputs-half-sent",
    "serve killed",
    "broker absent at start",
    "forecast killed",
    "kill -9 at alerts-sent",
]


@pytest.mark.timeout(600)
def test_results_equal_replay_after_faults(tmp_path):
    with ExitStack() as stack:
        cluster = start_cluster(stack, tmp_path / "kafka")
        assert run_campaign(cluster, FAULTS, 3, tmp_path).endswith("equal to replay")
