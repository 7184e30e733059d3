"""uq match: fit a crack model to the reliability of an S-N case."""

from pathlib import Path
from typing import Annotated

import typer

import uq
from uq.cli.flags import option
from uq.cli.options import Json, Report, Seed, answer, case_from

_FIT = "A number of CASE, such as initial_depth.mean; once or twice."


def command(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The crack's case.")],
    reference: Annotated[
        Path, typer.Argument(metavar="REFERENCE", help="An S-N case with the same loads.")
    ],
    fit: Annotated[list[str], option("NAME", _FIT)],
    times: Annotated[
        list[float] | None, option("T", "A time at which to compare; repeatable.", "--time")
    ] = None,
    cov: Annotated[float, option("X", "Sample to this coefficient of variation.")] = 0.02,
    changes: Annotated[
        list[str] | None, option("NAME=VALUE", "Change an input of CASE; repeatable.", "--set")
    ] = None,
    json: Json = False,
    report: Report = None,
    seed: Seed = 0,
) -> None:
    """Fit a crack model so that its beta against time follows that of an S-N case."""
    cases = case_from(case, changes), case_from(reference, None)
    result = uq.match_reliability(*cases, fit, times=times or None, cov=cov, seed=seed)
    answer(result, json, report, seed)
