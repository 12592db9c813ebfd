"""Flags that commands share. Each stands for a setting."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer


class Flag(NamedTuple):
    name: str
    setting: str
    type: Any
    help: str
    metavar: str | None = None
    variable: str | None = None


BROKER = Flag("broker", "kafka.broker", str, "The Kafka broker.", "HOST:PORT", "RAILWATCH_BROKER")
_CONFIG = Flag("config", "", Path, "Settings, in TOML.", "FILE.toml", "RAILWATCH_CONFIG")

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
PlotFlag = Annotated[
    Path | None, typer.Option(metavar="FILE.png", help="Also draw a chart: .png, .svg or .pdf.")
]
TableFile = Annotated[Path, typer.Argument(metavar="FILE", help="A table; - is standard input.")]
InputFiles = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="Recordings or tables; - is standard input."),
]

Command = Callable[..., None]


def with_settings(*flags: Flag) -> Callable[[Command], Command]:
    """Give a command `--config` and `flags`, and call it with the `settings` they add up to.

    `settings` is the command's first parameter. If it has one named `config`, that gets the path.
    Annotate `settings` with a string and import `Settings` only for type checking.
    """

    def decorate(command: Command) -> Command:
        own = dict(inspect.signature(command).parameters)
        del own["settings"]
        wants_config = own.pop("config", None) is not None

        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            from pipeline.settings.loading import load_settings

            config = arguments["config"] if wants_config else arguments.pop("config")
            given = {flag.setting: arguments.pop(flag.name) for flag in flags}
            overrides = {name: value for name, value in given.items() if value is not None}
            command(load_settings(config, overrides), **arguments)

        parameters = [*own.values(), *(_parameter(flag) for flag in (*flags, _CONFIG))]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _parameter(flag: Flag) -> inspect.Parameter:
    option = typer.Option(
        "--" + flag.name.replace("_", "-"),
        help=flag.help,
        metavar=flag.metavar,
        envvar=flag.variable,
        show_default=False,
    )
    return inspect.Parameter(
        flag.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[flag.type | None, option],
    )
