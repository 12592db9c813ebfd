"""`railwatch intensity`."""

from typing import TYPE_CHECKING

from pipeline.cli.file_flags import TABLE_FLAGS
from pipeline.cli.flags import JsonFlag, PlotFlag, TableFile, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(*TABLE_FLAGS)
def intensity(
    settings: "Settings", file: TableFile, json: JsonFlag = False, plot: PlotFlag = None
) -> None:
    """Failure intensity and the mean cumulative function, from a table of unit, age and event."""
    from pipeline.cli.console import print_json
    from pipeline.studies.intensity import plot_repairs, print_repairs, study_repairs

    document = study_repairs(file, settings)
    if plot:
        plot_repairs(plot, file.name, document)
    (print_json if json else print_repairs)(document)
