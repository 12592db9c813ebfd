"""`railwatch spares`."""

from typing import TYPE_CHECKING

from pipeline.cli.file_flags import STUDY_FLAGS
from pipeline.cli.flags import Flag, JsonFlag, TableFile, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings(
    Flag("vehicles", "spares.vehicles", int, "The fleet's size; by default 1.", "N"),
    Flag("km_per_year", "spares.km_per_year", float, "One vehicle's yearly mileage.", "KM"),
    Flag(
        "service_level",
        "spares.service_level",
        float,
        "The wanted chance that a part is in stock; by default 0.95.",
        "SHARE",
    ),
    *STUDY_FLAGS,
)
def spares(settings: "Settings", file: TableFile, json: JsonFlag = False) -> None:
    """Yearly demand, cost and stock for a table of parts."""
    from pipeline.analysis.table_studies.spares import report_spares, study_spares
    from pipeline.cli.console import print_json, print_report

    document = study_spares(file, settings)
    return print_json(document) if json else print_report(report_spares(document))
