"""`railwatch simulate`."""

from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.flags import JsonFlag, PlotFlag, with_settings

if TYPE_CHECKING:
    from pipeline.settings import Settings


@with_settings()
def simulate(
    settings: "Settings",
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A TOML file, hsr-3y or hsr-5y.")
    ],
    replications: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=1_000_000,
            metavar="N",
            help="How many simulations to run; by default as the scenario says.",
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="The same seed gives the same results.")
    ] = 0,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Change a setting, as in pits=5. Repeatable."
        ),
    ] = None,
    sweep: Annotated[
        str | None,
        typer.Option(metavar="NAME=FROM:TO[:STEP]", help="Run for each value; or give NAME=A,B,C."),
    ] = None,
    size: Annotated[
        bool, typer.Option("--size", help="Find the fewest trains and pits that suffice.")
    ] = False,
    json: JsonFlag = False,
    plot: PlotFlag = None,
) -> None:
    """Simulate a depot and its fleet: trains needed, availability, pit load and queues."""
    from connectors.errors import InputError
    from models.depot import ImpossibleScenario
    from pipeline.analysis.depot_scenarios import output
    from pipeline.analysis.depot_scenarios.scenarios import ScenarioSource
    from pipeline.analysis.depot_scenarios.studies import Study, parse_setting, parse_sweep
    from pipeline.cli.console import print_json, print_report, progress_bar, results

    if (sweep and size) or (plot and not sweep):
        raise InputError("--plot needs --sweep, and --sweep cannot be combined with --size")
    source, changed = ScenarioSource(scenario), dict(map(parse_setting, changes or ()))
    try:
        with progress_bar("Simulating") as progress:
            study = Study(source, changed, replications, seed, progress)
            key, values = parse_sweep(sweep) if sweep else ("", [])
            points = study.sweep(key, values)
            least = study.least_size() if size else None
            result = None if sweep else least.result if least else study.run()
    except ImpossibleScenario as why:
        raise InputError(f"{scenario}: {why}") from None

    required, head = study.written.required_availability, {"scenario": scenario, "seed": seed}
    if plot:
        output.plot_sweep(plot, scenario, key, points, required)
    if result is None and json:
        rows = [
            {"value": value, "impossible": why, **(output.as_document(found) if found else {})}
            for value, found, why in points
        ]
        print_json(head | {"sweep": key, "points": rows})
    elif result is None:
        print_report(output.report_sweep(key, points))
    elif json:
        sizes = {"pits": least.pits, "trains": least.trains} if least else {}
        print_json(head | sizes | output.as_document(result))
    else:
        if least:
            results.print(
                f"The fewest that suffice: {least.trains} trains and {least.pits} pits.\n"
            )
        print_report(output.report_result(result, required))
