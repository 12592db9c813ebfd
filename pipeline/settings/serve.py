"""The `[serve]` settings."""

from pydantic import Field, SecretStr

from connectors.options import Options


class ServeSettings(Options):
    """The dashboard and JSON API."""

    host: str = Field("127.0.0.1", min_length=1)
    """Where to listen. Any address but loopback needs `token` or `allow_anonymous`."""
    port: int = Field(8080, ge=0, le=65535)
    """The port; 0 takes a free one."""
    token: SecretStr | None = Field(None, min_length=16)
    """Every request except the health checks must give it, as a bearer token or as the password of
    any user name. Best given as `RAILWATCH_SERVE__TOKEN`."""
    write_token: SecretStr | None = Field(None, min_length=16)
    """If set, only this token may write, and it may read too. If it is not set, everyone who may
    read may also write. Best given as `RAILWATCH_SERVE__WRITE_TOKEN`."""
    allow_writes: bool = False
    """Live: send what people enter to the input topics. A workspace always takes writes."""
    max_upload_mb: int = Field(64, ge=1)
    """The largest file that can be uploaded. `files.max_size_mb` limits it once it is unpacked."""
    allow_anonymous: bool = False
    """Serve without a token on an address that others can reach."""
    allowed_hosts: tuple[str, ...] = ()
    """Names besides `localhost` by which the server may be called, such as the machine's or a
    reverse proxy's. If there are none and there is a token, any name is accepted."""
    title: str = Field("", max_length=100)
    """The fleet's name, shown at the top of every page."""
    stale_after_h: float = Field(48, gt=0)
    """The live dashboard warns when its newest data is older than this."""
    report_vehicles: int = Field(300, ge=1)
    """How many vehicles, the most urgent first, have their wheel charts in `report.html`."""
