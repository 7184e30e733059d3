"""Options that several commands share, and the one way in which a command answers."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uq.cli.flags import option
from uq.io.atomic import check_writable
from uq.results import Result

if TYPE_CHECKING:
    from uq.case.case import Case


def writable(path: Path | None) -> Path | None:
    """Callback for any option that names an output file."""
    if path is not None:
        check_writable(path)
    return path


Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]
Report = Annotated[
    Path | None,
    typer.Option(metavar="FILE.html", callback=writable, help="Also write an HTML report."),
]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Seed of all random numbers.")]
CasePath = Annotated[Path, typer.Argument(metavar="CASE", help="A case file, in TOML.")]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Change an input, as in R.mean=8; repeatable."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Method = Annotated[
    str | None,
    option(
        "NAME",
        "auto (the default), form, sorm, monte_carlo, importance, subset, line or surrogate.",
    ),
]
Cov = Annotated[
    float | None, option("X", "Sample to this coefficient of variation; 0.02 by default.")
]
MaxEvaluations = Annotated[float | None, option("N", "Stop after about this many evaluations.")]
TargetBeta = Annotated[float | None, option("B", "Check against this index.")]
Annual = Annotated[
    bool | None,
    typer.Option("--annual/--cumulative", help="Give beta for the last year, or for all years."),
]
SavedPosterior = Annotated[
    Path | None, option("FILE.nc", "A saved fit, or any ArviZ file, in place of the tests.")
]


def case_from(path: Path, settings: list[str] | None, posterior: Path | None = None) -> "Case":
    from uq.case.case import open_case
    from uq.case.schema.overrides import parse_settings

    case = open_case(path, posterior)
    return case.with_values(parse_settings(settings)) if settings else case


def answer(
    result: Result, json: bool, report: Path | None, seed: int | None = None, *, brief: bool = False
) -> None:
    from uq.report.terminal import print_summary, write_output

    if json:
        write_output(result.to_json() + "\n")
    else:
        print_summary(result.brief() if brief else result.summary())
    if report is not None:
        from uq.report.html import write_report

        write_report(result, report, seed=seed)
