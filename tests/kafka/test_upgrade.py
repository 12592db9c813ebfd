"""Taking over from the first release."""

import pytest

from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import BearingFault, BearingPlan, FleetPlan
from tests.kafka.services import wait_until
from tests.kafka.traffic import drained, publish, read_latest
from tests.messages import frame, wheel
from tests.released import unpack_release


async def open_ids(kafka):
    alerts = await read_latest(kafka, "alerts")
    return {key: alert["kind"] for key, alert in alerts.items() if alert["state"] == "firing"}


@pytest.mark.timeout(600)
async def test_this_release_takes_over_with_the_same_open_alerts(kafka, services, tmp_path):
    old = services.start("worker", release=unpack_release(tmp_path / "release"))
    wait_until(lambda: old.get("/readyz")[0] == 200, 400)
    bearings = BearingPlan(days=1, faults=(BearingFault(vehicle=2),))
    hot = [frame(minute=minute, rise_k=141) for minute in (0, 20)]
    fleet = generate(FleetPlan(seed=7, vehicles=6, days=400, bearings=bearings)).payloads
    await publish(kafka, [*fleet, wheel("0291", flange_mm=20), *hot])
    await drained(kafka)
    before = await open_ids(kafka)
    assert len(set(before.values())) >= 2
    assert old.stop() == 0

    new = services.start("worker").wait_ready()
    await publish(kafka, [wheel("0291", day=1, flange_mm=20), frame(minute=40, rise_k=141)])
    await drained(kafka)
    # This release has kinds of alert that the first had not.
    source = "".join(path.read_text() for path in (tmp_path / "release").rglob("*.py"))
    after = await open_ids(kafka)
    assert {key: kind for key, kind in after.items() if f'"{kind}"' in source} == before
    assert (await read_latest(kafka, "remaining-life"))["0291/1"]["trends"][0]["readings"] == 2
    wait_until(lambda: "Set retention.ms and retention.bytes to -1" in new.log)
    assert "Traceback" not in new.log
