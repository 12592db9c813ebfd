"""How every client reaches the broker: addresses, TLS, SASL, and patience."""

import asyncio
import logging
import ssl
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import errors

from connectors.errors import InputError, RailwatchError
from connectors.kafka.options import KafkaOptions

log = logging.getLogger(__name__)

REQUEST_TIMEOUT_MS = 20_000
_CLOSE_TIMEOUT_S = 3
_RETRY_S = 0.5

# What an absent, restarting or slow broker looks like to a client.
BROKER_TROUBLE = (errors.KafkaError, TimeoutError, ConnectionError)


def client_arguments(options: KafkaOptions) -> dict[str, Any]:
    """The arguments that aiokafka's consumer, producer and admin client share."""
    arguments: dict[str, Any] = {
        "bootstrap_servers": options.broker.split(","),
        "client_id": options.topic_prefix,
        "request_timeout_ms": REQUEST_TIMEOUT_MS,
        "security_protocol": "SSL" if options.tls else "PLAINTEXT",
        "ssl_context": _tls_context(options) if options.tls else None,
    }
    if options.password:
        arguments |= {
            "security_protocol": f"SASL_{arguments['security_protocol']}",
            "sasl_mechanism": options.sasl_mechanism,
            "sasl_plain_username": options.username,
            "sasl_plain_password": options.password.get_secret_value(),
        }
    return arguments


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
        with suppress(*BROKER_TROUBLE):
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
        try:
            context.load_cert_chain(options.certificate_file, options.key_file, password="")
        except OSError as error:
            raise InputError(
                f"kafka.certificate_file {options.certificate_file} and its key: {error.strerror}"
            ) from None
    return context


# Without a handler, Python would print aiokafka's log of every retry.
logging.getLogger("aiokafka").addHandler(logging.NullHandler())
