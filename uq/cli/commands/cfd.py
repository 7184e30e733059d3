"""uq cfd: the loads on a vertical-axis blade, from an OpenFOAM simulation."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from uq.cli.flags import option
from uq.cli.options import Json, Report, Seed, answer
from uq.errors import InputError


def command(
    file: Annotated[Path, typer.Argument(help="A TOML file with [rotor] and [operation].")],
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="For the case, loads.csv and surface.csv.")
    ],
    revolutions: Annotated[
        float | None, option("N", "How many to run in all; by default the preset's number.")
    ] = None,
    preset: Annotated[str | None, option("NAME", "coarse, medium, fine or paper.")] = None,
    cores: Annotated[int, typer.Option(metavar="N", help="MPI processes.")] = 1,
    write_only: Annotated[
        bool, typer.Option("--write-only", help="Write the case and its cost, and do not run it.")
    ] = False,
    read: Annotated[bool, typer.Option("--read", help="Read a case that ran elsewhere.")] = False,
    json: Json = False,
    report: Report = None,
    seed: Seed = 0,
) -> None:
    """Forces, moment, pressure and friction on a vertical-axis blade, by unsteady CFD.

    It meshes a plane section of the rotor with gmsh and solves it with OpenFOAM, which takes
    minutes to days. The same command continues a run that was interrupted or has not settled.
    """
    from uq.rotor.cfd.case import read_cfd_case, write_cfd_case

    if read and write_only:
        raise InputError("give --write-only before the run and --read after it, not both.")
    if read:
        answer(read_cfd_case(file, out, preset=preset), json, report, seed)
        return
    case = write_cfd_case(file, out, revolutions=revolutions, preset=preset, cores=cores)
    if write_only:
        answer(case, json, report, seed)
        return
    estimate = case.summary()
    resuming = "If it is interrupted, the same command continues it."
    print(estimate.answer, *estimate.warnings, resuming, file=sys.stderr, flush=True)
    answer(case.run(), json, report, seed)
