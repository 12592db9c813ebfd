"""`railwatch availability`."""

from typing import TYPE_CHECKING

from pipeline.cli.file_flags import TABLE_FLAGS
from pipeline.cli.flags import JsonFlag, PlotFlag, TableFile, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(*TABLE_FLAGS)
def availability(
    settings: "Settings", file: TableFile, json: JsonFlag = False, plot: PlotFlag = None
) -> None:
    """Markov availability, from a table of rates between states or a log of states."""
    from pipeline.cli.console import print_json
    from pipeline.studies.availability import (
        plot_availability,
        print_availability,
        study_availability,
    )

    document = study_availability(file, settings)
    if plot:
        plot_availability(plot, file.name, document)
    (print_json if json else print_availability)(document)
