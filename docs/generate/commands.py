"""docs/commands.md"""

import inspect
from collections.abc import Iterator
from typing import Any

import typer.main

from docs.generate.markdown import codes, page, table
from pipeline.cli.main import build_app

_INTRODUCTION = """
# Commands

Results go to standard output or `--out`; progress and logs go to standard error. Every command
takes `--help`, and `--config FILE.toml` for its [settings](settings.md). `railwatch --version`
prints the release.

| Exit status | Meaning |
| --- | --- |
| 0 | Done, even if some records were rejected and listed |
| 1 | Failed |
| 2 | Wrong usage, or an unreadable file or config |
"""


def commands_page() -> str:
    group: Any = typer.main.get_command(build_app())
    overview = [
        (f"[`{name}`](#{name})", command.help.partition("\n\n")[0])
        for name, command in group.commands.items()
    ]
    explained: dict[tuple[str, str], str] = {}
    sections = [
        block
        for name, command in group.commands.items()
        for block in _section(name, command, explained)
    ]
    return page([_INTRODUCTION, table(("Command", "Does"), overview), *sections])


def _section(name: str, command: Any, explained: dict[tuple[str, str], str]) -> Iterator[str]:
    """A flag that several commands share is explained under the first only."""
    parameters = [p for p in command.params if p.name != "config"]
    usage = [_spelling(p) for p in parameters if p.required]
    usage += [f"[{_spelling(p)}]" for p in parameters if not p.required and not _is_flag(p)]
    rows = []
    shared: dict[str, list[str]] = {}
    for parameter in parameters:
        row = f"`{_spelling(parameter)}`", _meaning(parameter)
        first = explained.setdefault(row, name)
        if first == name:
            rows.append(row)
        else:
            shared.setdefault(first, []).append(_spelling(parameter))
    yield f"## {name}"
    yield f"`{' '.join(['railwatch', name, *usage])}`"
    yield inspect.cleandoc(command.help)
    yield table(("Argument", "Meaning"), rows)
    for first, spellings in shared.items():
        yield f"As in [`{first}`](#{first}): {codes(spellings)}."


def _is_flag(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "option")


def _spelling(parameter: Any) -> str:
    value = str(parameter.metavar or parameter.name.upper())
    if not _is_flag(parameter):
        return value
    flag = " / ".join([*parameter.opts, *parameter.secondary_opts])
    return flag if parameter.is_flag else f"{flag} {value}"


def _meaning(parameter: Any) -> str:
    default = getattr(parameter.default, "value", parameter.default)
    shown = parameter.show_default and default is not None and not isinstance(default, bool)
    return (parameter.help or "") + (f" Default: `{default}`." if shown else "")
