"""uq run: the main job."""

from typing import Annotated

import typer

from uq.cli.flags import option
from uq.cli.options import (
    Annual,
    CasePath,
    Cov,
    Json,
    MaxEvaluations,
    Method,
    Report,
    SavedPosterior,
    Scheduler,
    Seed,
    Set,
    TargetBeta,
    answer,
    case_from,
)


def command(
    case: CasePath,
    set_: Set = None,
    method: Method = None,
    cov: Cov = None,
    max_evaluations: MaxEvaluations = None,
    max_iterations: Annotated[
        int | None, option("N", "Stop each design-point search after this many; 200 by default.")
    ] = None,
    times: Annotated[
        list[float] | None, option("T", "Give pf at this time; repeat for more.", "--time")
    ] = None,
    study: Annotated[
        bool | None, typer.Option("--study/--no-study", help="Add a full sensitivity study.")
    ] = None,
    target_beta: TargetBeta = None,
    annual: Annual = None,
    solve_for: Annotated[
        str | None, option("NAME", "Find the value of this input that meets --target-beta.")
    ] = None,
    posterior: SavedPosterior = None,
    survived: Annotated[float | None, option("T", "Update on this time in service.")] = None,
    fleet: Annotated[int | None, option("N", "The number of parts that entered service.")] = None,
    failed: Annotated[int | None, option("N", "How many of the fleet have failed.")] = None,
    fleet_shared: Annotated[
        list[str] | None, option("NAME", "A variable common to the fleet; repeat for more.")
    ] = None,
    pod: Annotated[
        str | None,
        option(
            "LAW,SCALE[,SHAPE]", "Plan inspections that detect so, as in log_logistic,0.45,0.9."
        ),
    ] = None,
    more_coupons: Annotated[
        int | None, option("N", "Show how far this many more tests would narrow the interval.")
    ] = None,
    test_stresses: Annotated[
        list[float] | None, option("S", "A stress for them; repeat for more.", "--test-stress")
    ] = None,
    scheduler: Scheduler = None,
    full: Annotated[bool, option(None, "Print every table and note.", "--full")] = False,
    json: Json = False,
    report: Report = None,
    seed: Seed = 0,
) -> None:
    """Calibrate if the case asks, then give the failure probability and what drives it."""
    flags = dict(locals())
    from uq.case.description import asking
    from uq.case.schema.tables import Analysis
    from uq.parallel import cluster

    analysis = {key: flags[key] for key in Analysis.model_fields}
    checked = asking(case_from(case, set_, posterior), analysis)
    with cluster(scheduler):
        from uq.jobs.run import run

        result = run(checked, seed=seed)
    answer(result, json, report, seed, brief=not full)
