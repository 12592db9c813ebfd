"""The forms of a source's records that need no broker. Apicurio is in tests/kafka."""

import io
import json
from types import SimpleNamespace

import fastavro
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from connectors.kafka.options import KafkaOptions, SourceOptions
from connectors.kafka.sources.schemas import RegistryDown
from connectors.kafka.sources.unwrapping import Unwrapper
from connectors.messages.rejected import Refused

UNIT = {"type": "record", "name": "Unit", "fields": [{"name": "no", "type": "string"}]}
READING = {"unit": {"no": "0291"}, "sd": 22.3}


def pass_schema(unit):
    fields = [{"name": "unit", "type": unit}, {"name": "sd", "type": "float"}]
    return {"type": "record", "name": "Pass", "fields": fields}


def framed(schema_id):
    body = io.BytesIO()
    fastavro.schemaless_writer(body, pass_schema(UNIT), READING)
    return b"\0" + schema_id.to_bytes(4) + body.getvalue()


async def unwrapped(value, kafka=None, **source):
    options = KafkaOptions(**kafka or {}), SourceOptions(topic="yard", **source)
    record = SimpleNamespace(value=value, headers=())
    return await Unwrapper(*options, patient=False).objects_in(record)


async def test_connects_dates_and_decimals():
    data = "org.apache.kafka.connect.data"
    decimal = {"type": "bytes", "name": f"{data}.Decimal", "parameters": {"scale": "2"}}
    fields = [
        {"field": "day", "type": "int32", "name": f"{data}.Date"},
        {"field": "sizes", "type": "array", "items": decimal},
    ]
    # 2,950 is 0x0B86, and -125 is 0x83.
    payload = {"day": 19_783, "sizes": ["C4Y=", "gw=="]}
    envelope = json.dumps({"schema": {"type": "struct", "fields": fields}, "payload": payload})
    assert await unwrapped(envelope.encode()) == [{"day": "2024-03-01", "sizes": [29.5, -1.25]}]


async def test_schema_files_stand_in_for_a_registry(tmp_path):
    (tmp_path / "pass.avsc").write_text(json.dumps(pass_schema(UNIT)))
    source = {"format": "avro", "schema_files": {7: tmp_path / "pass.avsc"}}
    assert await unwrapped(framed(7), **source) == [READING]
    with pytest.raises(Refused, match="schema_files has no schema with the id 8"):
        await unwrapped(framed(8), **source)


async def test_a_registry_with_a_login_and_a_schema_that_refers_to_another():
    reference = {"name": "Unit", "subject": "yard unit", "version": 3}
    entries = {
        "/schemas/ids/7": {"schema": json.dumps(pass_schema("Unit")), "references": [reference]},
        "/subjects/yard unit/versions/3": {"schema": json.dumps(UNIT)},
    }

    async def answer(request):
        if request.headers.get("Authorization") != "Basic ZGVwb3Q6cmlnaHQ=":
            return web.json_response({"error_code": 40101}, status=401)
        return web.json_response(entries[request.path])

    app = web.Application()
    app.router.add_get("/{path:.*}", answer)
    async with TestServer(app, host="127.0.0.1") as server:
        kafka = {"schema_registry": str(server.make_url("/")), "schema_registry_username": "depot"}
        right, wrong = (kafka | {"schema_registry_password": word} for word in ("right", "wrong"))
        assert await unwrapped(framed(7), right, format="avro") == [READING]
        with pytest.raises(RegistryDown, match="status 401"):
            await unwrapped(framed(7), wrong, format="avro")
