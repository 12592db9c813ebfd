"""The `[kafka]` settings."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, SecretStr, model_validator

from connectors.options import Options


class KafkaOptions(Options):
    """The broker, and how every client reaches it."""

    broker: str = Field("127.0.0.1:9092", pattern=r"^[^\s,/]+:\d+(,[^\s,/]+:\d+)*$")
    """HOST:PORT, or several with commas between."""
    topic_prefix: str = Field("railwatch", pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$")
    """Begins every topic, consumer group and transactional id."""
    partitions: int = Field(4, ge=1, le=1024)
    """Of input topics that Railwatch creates. It caps the useful workers, and cannot change."""
    replication_factor: int = Field(1, ge=1, le=9)
    """Of topics that Railwatch creates; from 3 up, a write needs two replicas."""
    connect_timeout_s: float = Field(30, gt=0)
    """How long a command waits for an absent broker."""
    tls: bool = False
    """Encrypt, and check the broker's certificate and name."""
    ca_file: Path | None = None
    """The authority to trust, in PEM; by default the system's."""
    certificate_file: Path | None = None
    """A client certificate, in PEM."""
    key_file: Path | None = None
    """Its key, unless the certificate's file holds it."""
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None = None
    """How to log in, with `username` and `password`."""
    username: str | None = None
    """The SASL user."""
    password: SecretStr | None = None
    """Best given as `RAILWATCH_KAFKA__PASSWORD`."""

    @model_validator(mode="after")
    def _security_is_complete(self) -> Self:
        login = (self.sasl_mechanism, self.username, self.password)
        if any(login) and not all(login):
            raise ValueError("sasl_mechanism, username and password go together")
        if (self.ca_file or self.certificate_file or self.key_file) and not self.tls:
            raise ValueError("ca_file, certificate_file and key_file need tls = true")
        return self

    def topic(self, name: str) -> str:
        return f"{self.topic_prefix}.{name}"

    @property
    def group(self) -> str:
        """The workers' consumer group."""
        return f"{self.topic_prefix}.workers"
