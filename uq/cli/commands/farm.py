"""uq farm: one case for each turbine of a layout."""

from pathlib import Path
from typing import Annotated

import typer

from uq.cli.options import (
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
    answer,
    case_from,
    writable,
)
from uq.errors import NoAnswerError


def command(
    case: CasePath,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", callback=writable, help="Write the ranked turbines."),
    ] = None,
    set_: Set = None,
    method: Method = None,
    cov: Cov = None,
    max_evaluations: MaxEvaluations = None,
    posterior: SavedPosterior = None,
    scheduler: Scheduler = None,
    json: Json = False,
    report: Report = None,
    seed: Seed = 0,
) -> None:
    """Rank the turbines of a case's [farm], with the worst first. The report has a map."""
    from uq.jobs.farm import farm
    from uq.parallel import cluster

    checked = case_from(case, set_, posterior)
    with cluster(scheduler):
        result = farm(
            checked, out=out, method=method, cov=cov, max_evaluations=max_evaluations, seed=seed
        )
    answer(result, json, report, seed)
    if result.failed:
        raise NoAnswerError(
            f"{result.failed} of {len(result.rows)} turbines failed. The rest are kept."
        )
