"""The `[kafka]` settings."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, SecretStr, model_validator

from connectors.files.options import FileOptions, TableOptions
from connectors.messages.inputs import STREAMS
from connectors.options import Options

_URL = r"^https?://[^\s/@]+(/\S*)?$"


class SourceOptions(TableOptions):
    """A topic that the company already has. Its records are read as a table's rows are."""

    topic: str = Field(pattern=r"^[A-Za-z0-9._-]{1,249}$")
    """Its whole name. Railwatch never creates or alters it."""
    format: Literal["json", "avro"] = "json"
    """Either may have Confluent's framing."""
    fields: dict[str, str] = Field(default_factory=dict)
    """A record's field to Railwatch's, as in `files.columns`; a dot goes into an object. `@key`
    and `@timestamp` stand for the Kafka record's own."""
    schema_file: Path | None = None
    """The Avro schema of all its records, where there is no registry."""
    schema_files: dict[int, Path] = Field(default_factory=dict)
    """Schema id to Avro schema, for framed records. These outrank the registry."""

    def as_table(self) -> FileOptions:
        shared = {name: getattr(self, name) for name in TableOptions.model_fields}
        return FileOptions(**shared | {"columns": self.columns | self.fields})


class KafkaOptions(Options):
    """The broker, and how every client reaches it."""

    broker: str = Field("127.0.0.1:9092", pattern=r"^[^\s,/]+:\d+(,[^\s,/]+:\d+)*$")
    """HOST:PORT, or several with commas between."""
    topic_prefix: str = Field("railwatch", pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$")
    """Begins every topic, consumer group and transactional id."""
    partitions: int = Field(4, ge=1, le=1024)
    """The number of partitions of the input topics that Railwatch creates. More workers than this
    do not help. It cannot be changed later."""
    replication_factor: int | None = Field(None, ge=1, le=9)
    """The number of replicas of the topics that Railwatch creates. Unset, it is the number of
    brokers, up to 3. From 3 up, a write needs two replicas."""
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
    key_password: SecretStr | None = None
    """The password of an encrypted key. Best given as `RAILWATCH_KAFKA__KEY_PASSWORD`."""
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] | None = None
    """How to log in, with `username` and `password`."""
    username: str | None = None
    """The SASL user; with OAUTHBEARER, the client id."""
    password: SecretStr | None = None
    """Best given as `RAILWATCH_KAFKA__PASSWORD`."""
    oauth_token_url: str | None = Field(None, pattern=_URL)
    """With OAUTHBEARER: the server that gives a token for `username` and `password`."""
    oauth_scope: str | None = None
    """The scope to ask it for."""
    oauth_token_file: Path | None = None
    """Instead of that server: a file in which something else keeps a current token."""
    oauth_extensions: dict[str, str] = Field(default_factory=dict)
    """Sent with the token, such as Confluent Cloud's `logicalCluster`."""
    schema_registry: str | None = Field(None, pattern=_URL)
    """The address of a registry with Confluent's API, for sources in Avro."""
    schema_registry_username: str | None = None
    """Its user or API key."""
    schema_registry_password: SecretStr | None = None
    """Best given as `RAILWATCH_KAFKA__SCHEMA_REGISTRY_PASSWORD`."""
    sources: list[SourceOptions] = Field(default_factory=list)
    """The company's own topics to read."""

    @model_validator(mode="after")
    def _security_is_complete(self) -> Self:
        login = (self.sasl_mechanism, self.username, self.password)
        token_sources = [each for each in (self.oauth_token_url, self.oauth_token_file) if each]
        if len(token_sources) != (self.sasl_mechanism == "OAUTHBEARER"):
            raise ValueError("OAUTHBEARER goes with either oauth_token_url or oauth_token_file")
        if any(login) and not all(login) and not self.oauth_token_file:
            raise ValueError("sasl_mechanism, username and password go together")
        if (self.ca_file or self.certificate_file or self.key_file) and not self.tls:
            raise ValueError("ca_file, certificate_file and key_file need tls = true")
        if bool(self.schema_registry_username) != bool(self.schema_registry_password):
            raise ValueError("schema_registry_username and schema_registry_password go together")
        return self

    @model_validator(mode="after")
    def _sources_can_be_read(self) -> Self:
        topics = [source.topic for source in self.sources]
        for source in self.sources:
            if topics.count(source.topic) > 1:
                raise ValueError(f"the source {source.topic} is listed twice")
            if source.topic in map(self.topic, STREAMS):
                raise ValueError(f"the source {source.topic} is one of Railwatch's own topics")
            has_schemas = self.schema_registry or source.schema_file or source.schema_files
            if source.format == "avro" and not has_schemas:
                raise ValueError(
                    f"the source {source.topic} is in Avro, so it needs kafka.schema_registry, "
                    "schema_file or schema_files"
                )
        return self

    def topic(self, name: str) -> str:
        return f"{self.topic_prefix}.{name}"

    @property
    def group(self) -> str:
        """The workers' consumer group."""
        return f"{self.topic_prefix}.workers"
