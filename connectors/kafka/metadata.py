"""Topic ids, which tell a recreated topic from the old one. aiokafka's own request lacks them."""

from collections.abc import Collection
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.client import AIOKafkaClient
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import (
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Int64,
    Schema,
    TaggedFields,
)

_TEXT = CompactString("utf-8")
_TAGS = ("tags", TaggedFields)
_TOPIC_ID = ("id_high", Int64), ("id_low", Int64)


class TopicInfo(NamedTuple):
    id: str
    partitions: int


class _MetadataResponseV10(Response):  # type: ignore[misc]
    API_KEY = 3
    API_VERSION = 10
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        (
            "brokers",
            CompactArray(("id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS),
        ),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        (
            "topics",
            CompactArray(
                ("error_code", Int16),
                ("name", _TEXT),
                *_TOPIC_ID,
                ("is_internal", Boolean),
                (
                    "partitions",
                    CompactArray(
                        ("error_code", Int16),
                        ("index", Int32),
                        ("leader", Int32),
                        ("leader_epoch", Int32),
                        ("replicas", CompactArray(Int32)),
                        ("in_sync", CompactArray(Int32)),
                        ("offline", CompactArray(Int32)),
                        _TAGS,
                    ),
                ),
                ("topic_operations", Int32),
                _TAGS,
            ),
        ),
        ("cluster_operations", Int32),
        _TAGS,
    )


class _MetadataRequestV10(RequestStruct):  # type: ignore[misc]
    API_KEY = 3
    API_VERSION = 10
    FLEXIBLE_VERSION = True
    RESPONSE_TYPE = _MetadataResponseV10
    SCHEMA = Schema(
        ("topics", CompactArray(*_TOPIC_ID, ("name", _TEXT), _TAGS)),
        ("create_topics", Boolean),
        ("with_cluster_operations", Boolean),
        ("with_topic_operations", Boolean),
        _TAGS,
    )


class _MetadataRequest(Request[_MetadataRequestV10]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, topics: Collection[str]) -> None:
        self._topics = topics

    def build(self, request_struct_class: Any) -> Any:
        topics: list[Any] = [(0, 0, name, {}) for name in self._topics]
        return request_struct_class(topics, False, False, False, {})


async def describe_topics(client: AIOKafkaClient, names: Collection[str]) -> dict[str, TopicInfo]:
    """Those of the named topics that exist, from the first broker that answers."""
    failure: Exception = errors.KafkaConnectionError("no broker is known")
    for broker in client.cluster.brokers():
        try:
            response = await client.send(broker.nodeId, _MetadataRequest(names))
        except errors.KafkaError as error:
            failure = error
            continue
        for error_code, name, *_ in response.topics:
            if errors.for_code(error_code) is errors.TopicAuthorizationFailedError:
                raise errors.TopicAuthorizationFailedError(name)
        return {
            name: TopicInfo(f"{high % 2**64:016x}{low % 2**64:016x}", len(partitions))
            for _, name, high, low, _, partitions, *_ in response.topics
            if partitions
        }
    raise failure
