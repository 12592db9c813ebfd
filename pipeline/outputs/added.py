"""What `add` did, in the terminal."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from connectors.messages.rejected import describe_origin
from pipeline.outputs.console import Report, Unwrapped
from pipeline.outputs.web.entries import Outcome

_REFUSALS_SHOWN = 5


def report_added(
    outcomes: Sequence[Outcome], vehicles: int, open_alerts: Mapping[str, int], workspace: Path
) -> Report:
    for each in outcomes:
        if each.is_repeat:
            yield Unwrapped(f"{each.name}: added before, so nothing changes.")
            continue
        yield Unwrapped(
            f"{each.name}: {each.used:,} used, {each.repeats:,} repeats and "
            f"{each.rejected:,} rejected."
        )
        for record in each.refusals[:_REFUSALS_SHOWN]:
            yield Unwrapped(f"  {describe_origin(record.origin)}: {record.reason}")
        if each.rejected > _REFUSALS_SHOWN:
            yield Unwrapped("  `railwatch record --workspace DIR --rejected` lists them all.")
    tally = ", ".join(f"{count:,} {severity}" for severity, count in open_alerts.items() if count)
    yield f"\nVehicles updated: {vehicles:,}."
    yield f"Open alerts on wheels and signals, in the whole workspace: {tally or 'none'}."
    yield Unwrapped(f"To see them and act on them: railwatch serve --workspace {workspace}")
