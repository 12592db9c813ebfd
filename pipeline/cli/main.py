"""The `railwatch` executable."""

import gc
import importlib
import io
import logging
import sys

import typer

from connectors.errors import RailwatchError

# Each is the function of that name in the module of that name.
COMMANDS = {
    "Files": ("demo", "add", "replay", "inspect", "calibrate", "backtest"),
    "Studies": ("life", "intensity", "spares", "availability", "simulate", "whatif"),
    "Kafka": (
        "run",
        "worker",
        "forecast",
        "serve",
        "publish",
        "record",
        "retire",
        "rebuild",
        "doctor",
    ),
}


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Condition monitoring for railway rolling stock.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
    )
    app.callback()(_show_version)
    for panel, names in COMMANDS.items():
        for name in names:
            module = importlib.import_module(f"pipeline.cli.{name}")
            app.command(name, rich_help_panel=panel)(getattr(module, name))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"railwatch {version('railwatch')}")
        raise typer.Exit


def _show_version(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Condition monitoring for railway rolling stock."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks many letters
    logging.basicConfig(level=logging.WARNING, format="%(message)s")
    for package in ("connectors", "pipeline"):
        logging.getLogger(package).setLevel(logging.INFO)
    # A fleet's records live long and have no cycles: frequent collections would only rescan them.
    gc.set_threshold(50_000, 20, 50)
    try:
        build_app()(prog_name="railwatch")
    except RailwatchError as error:
        print(f"railwatch: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"railwatch: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # or Python would search a whole fleet for garbage as it ends
