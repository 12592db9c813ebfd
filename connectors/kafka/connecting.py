"""How every client reaches the broker: addresses, TLS, SASL, and patience."""

import asyncio
import logging
import ssl
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import Any

from aiokafka import client as aiokafka_client
from aiokafka import errors
from aiokafka.client import AIOKafkaClient
from aiokafka.conn import AIOKafkaConnection, CloseReason
from aiokafka.producer.message_accumulator import MessageAccumulator
from aiokafka.protocol.metadata import MetadataRequest

from connectors.errors import InputError, RailwatchError
from connectors.kafka.options import KafkaOptions

log = logging.getLogger(__name__)

REQUEST_TIMEOUT_MS = 20_000
_CLOSE_TIMEOUT_S = 3
_RETRY_S = 0.5

# What an absent, restarting or slow broker looks like to a client.
BROKER_TROUBLE = (errors.KafkaError, TimeoutError, ConnectionError)
_RESOURCES = {
    errors.TopicAuthorizationFailedError: "topic",
    errors.GroupAuthorizationFailedError: "group",
    errors.TransactionalIdAuthorizationFailed: "transactional id",
    errors.ClusterAuthorizationFailedError: "cluster",
}


def client_arguments(options: KafkaOptions) -> dict[str, Any]:
    """The arguments that aiokafka's consumer, producer and admin client share."""
    arguments: dict[str, Any] = {
        "bootstrap_servers": options.broker.split(","),
        "client_id": options.topic_prefix,
        "request_timeout_ms": REQUEST_TIMEOUT_MS,
        "security_protocol": "SSL" if options.tls else "PLAINTEXT",
        "ssl_context": _tls_context(options) if options.tls else None,
    }
    if options.sasl_mechanism:
        arguments["security_protocol"] = f"SASL_{arguments['security_protocol']}"
        arguments["sasl_mechanism"] = options.sasl_mechanism
    if options.sasl_mechanism == "OAUTHBEARER":
        from connectors.kafka.oauth import Tokens

        arguments["sasl_oauth_token_provider"] = Tokens(options)
    elif options.password:
        arguments["sasl_plain_username"] = options.username
        arguments["sasl_plain_password"] = options.password.get_secret_value()
    return arguments


def refusal_in(error: BaseException | None) -> RailwatchError | None:
    """What waiting cannot mend, in one line. aiokafka wraps some of these in other errors."""
    if isinstance(error, BaseExceptionGroup):
        return next(filter(None, map(refusal_in, error.exceptions)), None)
    if resource := _RESOURCES.get(type(error)):
        named = error.args[0] if error and error.args else ""
        name = ", ".join(sorted(named)) if isinstance(named, set) else named
        return RailwatchError(
            f"Kafka refuses this user the {resource} {name}".rstrip()
            + "; `railwatch doctor` lists the rights that are needed."
        )
    if isinstance(error, errors.MessageSizeTooLargeError | errors.RecordListTooLargeError):
        return RailwatchError(
            "Kafka refused a record as too large; `railwatch doctor` names the setting to raise."
        )
    return refusal_in(error.__cause__) if isinstance(error, errors.KafkaError) else None


@asynccontextmanager
async def connected(
    make_client: Callable[..., Any], options: KafkaOptions, *, patient: bool, **arguments: Any
) -> AsyncIterator[Any]:
    """A started aiokafka client. A `patient` one waits for the broker for ever."""
    client = await _start(
        lambda: make_client(**client_arguments(options) | arguments), options, patient
    )
    try:
        yield client
    except Exception as error:
        if refusal := refusal_in(error):
            raise refusal from None
        raise
    finally:
        await _close(client)


async def _start(make_client: Callable[[], Any], options: KafkaOptions, patient: bool) -> Any:
    deadline = time.monotonic() + options.connect_timeout_s
    warned = False
    while True:
        client = make_client()
        try:
            async with asyncio.timeout(options.connect_timeout_s):
                with _LastClientError() as cause:
                    await client.start()
        except BaseException as error:
            await _close(client)
            if not isinstance(error, BROKER_TROUBLE):
                raise
            if refusal := refusal_in(error):
                raise refusal from None
            reason = _explain(options, cause.text or str(error) or "no answer")
            if _is_final(error, cause.text) or (not patient and time.monotonic() > deadline):
                raise RailwatchError(reason) from None
            if not warned:
                log.warning("%s; trying again", reason)
                warned = True
            await asyncio.sleep(_RETRY_S)
        else:
            return client


async def _close(client: Any) -> None:
    # In a task apart: aiokafka's close would swallow the caller's cancellation.
    await asyncio.shield(_stop_in_time(client))


async def _stop_in_time(client: Any) -> None:
    """A producer's stop waits for its unsent records, which a dead broker never takes.

    A consumer's stop cancels a fetch that is backing off, and lets that cancellation escape.
    """
    stop = getattr(client, "stop", None) or client.close
    try:
        await asyncio.wait_for(stop(), _CLOSE_TIMEOUT_S)
    except (asyncio.CancelledError, *BROKER_TROUBLE):
        if sender := getattr(getattr(client, "_sender", None), "sender_task", None):
            sender.cancel()
        # This close can let a cancellation escape too, which would silently end the caller.
        with suppress(asyncio.CancelledError, *BROKER_TROUBLE):
            await (getattr(client, "client", None) or client._client).close()


class _LastClientError(logging.Handler):
    """aiokafka raises one error for every failed bootstrap, and only logs the cause."""

    _logger = logging.getLogger("aiokafka")
    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            self.text = record.getMessage().partition('": ')[2] or self.text

    def __enter__(self) -> "_LastClientError":
        self._logger.propagate = False
        self._logger.addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        self._logger.removeHandler(self)


def _is_final(error: BaseException, cause: str) -> bool:
    """Waiting mends neither a wrong password nor an untrusted certificate."""
    text = f"{type(error).__name__} {error} {cause}".lower()
    return any(sign in text for sign in ("authentication", "sasl", "certificate_verify_failed"))


def _explain(options: KafkaOptions, cause: str) -> str:
    return f"cannot connect to Kafka at {options.broker}: {cause}"


def _tls_context(options: KafkaOptions) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=options.ca_file)
    except OSError as error:
        raise InputError(f"kafka.ca_file {options.ca_file}: {error.strerror}") from None
    if options.certificate_file:
        password = options.key_password.get_secret_value() if options.key_password else ""
        try:
            context.load_cert_chain(options.certificate_file, options.key_file, password)
        except OSError as error:
            why = error.strerror
            if isinstance(error, ssl.SSLError):
                why = "they are not a pair in PEM, or kafka.key_password does not open the key"
            raise InputError(
                f"kafka.certificate_file {options.certificate_file} and its key: {why}"
            ) from None
    return context


def _send_if_open(connection: Any, *arguments: Any, **named: Any) -> Any:
    """On a socket that has just closed, uvloop raises an error that aiokafka does not expect."""
    if connection._writer and connection._writer.transport.is_closing():
        connection.close(reason=CloseReason.CONNECTION_BROKEN)
    return _send(connection, *arguments, **named)


async def _bootstrap_with_brokers(client: Any) -> None:
    """A broker that the cluster has given up on still answers, but names no broker to work with."""
    await _bootstrap(client)
    if not client.cluster.brokers():
        raise errors.KafkaConnectionError("the cluster has no live broker")


def _retry_unless_failed(accumulator: Any, batch: Any) -> None:
    """A producer that is fenced while a batch waits for its retry has failed that batch."""
    if not batch.future.done():
        _retry(accumulator, batch)


_retry, MessageAccumulator.reenqueue = MessageAccumulator.reenqueue, _retry_unless_failed
_bootstrap, AIOKafkaClient.bootstrap = AIOKafkaClient.bootstrap, _bootstrap_with_brokers
_send, AIOKafkaConnection.send = AIOKafkaConnection.send, _send_if_open
# aiokafka would have the broker make any topic that it asks about, with the wrong settings.
aiokafka_client.MetadataRequest = partial(MetadataRequest, allow_auto_topic_creation=False)
# Without a handler, Python would print aiokafka's log of every retry.
logging.getLogger("aiokafka").addHandler(logging.NullHandler())
