"""Work in other processes gives the same answers, and a lost process is told."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from pipeline.core import processes
from pipeline.core.processes import Child, ProcessLost, Shards, meanwhile, shards_for
from tests.kafka.services import wait_until
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def count_in(counts, vehicle):
    counts[vehicle] = counts.get(vehicle, 0) + 1
    return counts[vehicle], os.getpid()


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize("count", [1, 3])
def test_results_keep_their_order_and_a_vehicle_keeps_its_shard(count):
    vehicles = [f"V{number % 11}" for number in range(200)]
    with Shards(dict, count) as shards:
        results = list(shards.map(count_in, vehicles, str, per_round=7))
        assert (len(shards), sum(shards.each(len))) == (count, 11)
    expected = [(vehicle, number // 11 + 1) for number, vehicle in enumerate(vehicles)]
    assert [(vehicle, times) for vehicle, (times, _) in results] == expected
    pids = {pid for _, (_, pid) in results}
    assert len(pids) == count and (os.getpid() in pids) == (count == 1)


def test_a_killed_shard_is_a_plain_error():
    with pytest.raises(ProcessLost, match="memory ran out"), Shards(dict, 2) as shards:
        list(shards.map(die, ["0291"], str, per_round=1))


@pytest.mark.parametrize("in_parallel", [False, True])
def test_work_beside_a_block_is_done_by_its_end_or_raises(tmp_path, in_parallel):
    file = tmp_path / "pid"
    with meanwhile(lambda: file.write_text(str(os.getpid())), in_parallel=in_parallel):
        pass
    assert (int(file.read_text()) != os.getpid()) == in_parallel
    with pytest.raises(FileNotFoundError, match="absent"):  # noqa: SIM117
        with meanwhile((tmp_path / "absent").read_text, in_parallel=in_parallel):
            pass


def test_a_child_outlasts_a_request_to_stop():
    """The worker's last checkpoint still needs it."""
    with Child(dict) as child:
        for number in (signal.SIGTERM, signal.SIGINT):
            os.kill(child.pid, number)
            assert child.submit(count_in, "0291").result()[1] == child.pid


def test_a_child_ends_with_its_killed_parent():
    program = (
        "import os; from pipeline.core.processes import Child\n"
        "child = Child(dict); print(child.pid, flush=True); os.kill(os.getpid(), 9)"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, cwd=ROOT) as run:
        pid = int(run.stdout.readline())

    def has_ended():
        try:
            return "zombie" in Path(f"/proc/{pid}/status").read_text()
        except OSError:
            return True

    try:
        wait_until(has_ended, 10, "the child's end")
    finally:
        if not has_ended():
            os.kill(pid, signal.SIGKILL)


def test_only_large_work_is_shared_and_among_six_cores_at_most(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert [shards_for(processes.MANY_INPUTS + more) for more in (-1, 0)] == [1, 6]
