import errno
import json
import os
import socket
from http.client import HTTPConnection
from urllib.parse import quote

import pytest
from prometheus_client.parser import text_string_to_metric_families

from connectors.errors import InputError
from pipeline.drivers.serve import server as serving
from pipeline.drivers.serve.sources import ResultsFolder
from pipeline.settings import Settings
from tests.support import railwatch

TOKEN = "a-token-of-some-length"


def ask(server, route):
    status, body = server.get(f"/api/v1/{route}")
    assert status == 200, body
    return json.loads(body)


def status_of(server, path, method="GET", **headers):
    connection = HTTPConnection("127.0.0.1", server.port)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as response:
        return response.status


def test_lists_are_searched_sorted_and_paged(server, odd_name):
    assert ask(server, "wheelsets?limit=1")["items"][0]["vehicle"] == odd_name
    page = ask(server, "vehicles?q=syn&sort=-vehicle&offset=1&limit=2")
    assert (page["total"], [row["vehicle"] for row in page["items"]]) == (6, ["SYN-005", "SYN-004"])
    assert {a["severity"] for a in ask(server, "alerts?severity=critical")["items"]} == {"critical"}


def test_single_things(server, odd_name):
    detail = ask(server, f"vehicle?name={quote(odd_name)}")
    assert len(detail["wheelsets"][0]["trends"][0]["points"]) == 7
    assert ask(server, f"alert?id={detail['alerts'][0]['id']}")["fired"] == detail["alerts"][0]
    assert len(ask(server, "forecast?depot=Main")["days"]) == 90
    assert ask(server, "fleet")["classes"] and ask(server, "rejected")["total"] == 1
    assert "SYN-001" in server.get("/api/v1/work-list.csv?depot=Main")[1]


@pytest.mark.parametrize(
    ("route", "status", "cause"),
    [
        ("alerts?limit=5000", 400, "limit"),
        ("alerts?sort=colour", 400, "sort: must be one of"),
        ("vehicle", 400, "name: missing"),
        ("vehicle?name=none", 404, "no vehicle 'none'"),
    ],
)
def test_errors_name_their_cause(server, route, status, cause):
    answer = server.get(f"/api/v1/{route}")
    assert answer[0] == status and cause in json.loads(answer[1])["error"]


def test_a_name_stays_text_in_labels(server, odd_name):
    families = text_string_to_metric_families(server.get("/metrics")[1])
    assert odd_name in {s.labels.get("vehicle") for family in families for s in family.samples}


def test_it_is_read_only_and_answers_only_to_its_own_name(server):
    assert status_of(server, "/api/v1/alerts", "POST") == 405
    assert status_of(server, "/api/v1/alerts", Host="example.org") == 403


def test_a_token_guards_all_but_the_health_checks(serve):
    guarded = serve(RAILWATCH_SERVE__TOKEN=TOKEN)
    assert [status_of(guarded, path) for path in ("/", "/metrics", "/healthz")] == [401, 401, 200]
    assert status_of(guarded, "/metrics", Authorization="Bearer wrong") == 401
    assert status_of(guarded, "/metrics", Authorization=f"Bearer {TOKEN}") == 200


def test_off_loopback_it_does_not_start_without_a_token(results):
    refusal = railwatch("serve", "--results", results, "--host", "0.0.0.0", status=2, timeout=30)
    assert "RAILWATCH_SERVE__TOKEN" in refusal.stderr


async def test_a_port_that_is_not_allowed_is_refused_in_the_systems_words(results, monkeypatch):
    def forbid(*_):  # root, who may be running the tests, is refused no port
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))

    monkeypatch.setattr(socket.socket, "bind", forbid)
    with pytest.raises(InputError) as refusal:
        await serving.serve(ResultsFolder(results), Settings(serve={"port": 80}))
    assert str(refusal.value) == "cannot listen on 127.0.0.1, port 80: Permission denied"
