"""A rotor's OpenFOAM case: writing it, running it, and reading it back."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from uq import progress
from uq.errors import InputError
from uq.io.atomic import atomic_path, make_folder
from uq.results import Result, Summary, plain
from uq.rotor.cfd.answer import FEWEST_REVOLUTIONS, remove_tables, settled_loads
from uq.rotor.cfd.foam_case import write_controls, write_flow
from uq.rotor.cfd.layout import Layout, Request, read_request
from uq.rotor.cfd.loads import read_revolutions, recorded_steps
from uq.rotor.cfd.mesh import plane_mesh
from uq.rotor.cfd.poly_mesh import write_poly_mesh
from uq.rotor.cfd.result import CfdLoads
from uq.rotor.cfd.solver import check_log, locked, solve

_RECORD = "uq-cfd.json"
_SECONDS_PER_CELL_ITERATION = 3.6e-6  # measured on one core of an AMD EPYC server
_MOST_REVOLUTIONS = 1000
_MOST_CORES = 512


@dataclass(frozen=True, eq=False)
class CfdCase(Result):
    """An OpenFOAM case that `write_cfd_case` has made ready to run.

    Attributes:
        folder: Where it is.
        cells: The size of its mesh.
        revolutions: How far it will run, counted from the start.
        revolutions_done: How far it had run when it was made ready.
        cores: The number of MPI processes.
    """

    folder: Path
    cells: int
    revolutions: float
    revolutions_done: float
    cores: int
    _request: Request

    @property
    def core_seconds(self) -> float:
        """An estimate of the processor time still needed, good to a factor of about two."""
        layout = self._request.layout
        steps = max(self.revolutions - self.revolutions_done, 0) * layout.steps_per_revolution
        return _SECONDS_PER_CELL_ITERATION * self.cells * layout.flow.iterations * steps

    def run(self) -> CfdLoads:
        """Run it here, from its last save, and write loads.csv and surface.csv in its folder.

        Raises:
            InputError: OpenFOAM is not installed, or the folder is in use.
            NoAnswerError: The flow diverged, or the loads have not settled.
        """
        layout = self._request.layout
        clock = layout.clock(self.revolutions)
        with locked(self.folder):
            if recorded_steps(self.folder, layout) < clock.steps:
                # These two refuse a flow that has already diverged.
                check_log(self.folder)
                read_revolutions(self.folder, layout)
                write_controls(self.folder, layout.flow.walls, clock, self.cores)
                remove_tables(self.folder)
                solve(self.folder, clock.steps * clock.step, self.cores)
            return settled_loads(self._request, self.folder, self.cells)

    def content(self) -> dict[str, Any]:
        return {
            "folder": self.folder,
            "preset": self._request.preset,
            "cells": self.cells,
            "revolutions": self.revolutions,
            "revolutions_done": self.revolutions_done,
            "cores": self.cores,
            "core_seconds": self.core_seconds,
            "command": self._command(),
            "warnings": self._warnings(),
        }

    def summary(self) -> Summary:
        step = 1 / self._request.layout.preset.steps_per_degree
        done = f", of which {self.revolutions_done:.3g} are done" if self.revolutions_done else ""
        cores = f"{self.cores} cores" if self.cores > 1 else "one core"
        duration = progress.duration(self.core_seconds / self.cores)
        return Summary(
            title=self._request.title or "Rotor CFD",
            answer=(
                f"{self.cells:,} cells, for {self.revolutions:g} revolutions in steps of "
                f"{step:g}°{done}. Expect about {duration} on {cores}."
            ),
            warnings=self._warnings(),
            notes=[
                f"To run it elsewhere, copy {self.folder} there and in it run: {self._command()}",
                "Then copy the folder back, and repeat this command with --read in place of "
                "--write-only.",
            ],
            files=[self._request.path],
        )

    def _command(self) -> str:
        if self.cores == 1:
            return "pimpleFoam >> log.pimpleFoam"
        return f"decomposePar; mpirun -np {self.cores} pimpleFoam -parallel >> log.pimpleFoam"

    def _warnings(self) -> list[str]:
        if max(self.revolutions, self.revolutions_done) >= FEWEST_REVOLUTIONS:
            return []
        return [f"There will be no loads before {FEWEST_REVOLUTIONS} revolutions have run."]


def write_cfd_case(
    rotor: str | Path,
    folder: str | Path,
    *,
    revolutions: float | None = None,
    preset: str | None = None,
    cores: int = 1,
) -> CfdCase:
    """Mesh a vertical-axis rotor and write its OpenFOAM case, which `.run()` then solves.

    This needs gmsh but not OpenFOAM. A folder that already holds the same case is kept, and will
    continue from its last save.

    Args:
        rotor: A rotor file with straight blades and one operating point.
        folder: A new or empty folder, or that of an earlier run.
        revolutions: How many to run, from the start; by default the preset's number.
        preset: "coarse", "medium", "fine" or "paper", in place of the file's.
        cores: The number of MPI processes.

    Raises:
        InputError: An input is wrong, the folder holds something else, or gmsh is missing.

    Example:
        >>> case = uq.write_cfd_case("h_rotor.toml", "run", revolutions=10)  # doctest: +SKIP
        >>> loads = case.run()  # doctest: +SKIP
    """
    request, folder = read_request(rotor, preset), Path(folder)
    layout = request.layout
    if revolutions is None:
        revolutions = layout.preset.revolutions
    if not 0 < revolutions <= _MOST_REVOLUTIONS:
        raise InputError(
            f"revolutions is {revolutions:g}. Give a number above 0, up to {_MOST_REVOLUTIONS}."
        )
    if not 1 <= cores <= _MOST_CORES:
        raise InputError(f"cores is {cores}. Give 1 to {_MOST_CORES}.")
    make_folder(folder)
    with locked(folder):
        cells = _recorded_cells(folder, layout) if any(folder.iterdir()) else None
        if cells is None:
            cells = _write_mesh_and_flow(folder, layout)
        write_controls(folder, layout.flow.walls, layout.clock(revolutions), cores)
    done = recorded_steps(folder, layout) / layout.steps_per_revolution
    return CfdCase(folder, cells, revolutions, done, cores, request)


def read_cfd_case(rotor: str | Path, folder: str | Path, *, preset: str | None = None) -> CfdLoads:
    """The loads from a case that ran elsewhere. They are written to the folder as by `.run()`.

    This needs neither gmsh nor OpenFOAM. Of the folder it reads uq-cfd.json, postProcessing and,
    if it is there, log.pimpleFoam.

    Args:
        rotor: The rotor file from which the case was written.
        folder: The case.
        preset: The one that it was written with, if that is not the file's.

    Raises:
        InputError: The folder holds another case, or part of its records is missing.
        NoAnswerError: The flow diverged, or the loads have not settled.

    Example:
        >>> loads = uq.read_cfd_case("h_rotor.toml", "run")  # doctest: +SKIP
    """
    request, folder = read_request(rotor, preset), Path(folder)
    cells = _recorded_cells(folder, request.layout) if (folder / _RECORD).is_file() else None
    if cells is None:
        raise InputError(f"{folder}: there is no case here. Write it with --write-only and run it.")
    return settled_loads(request, folder, cells)


def _write_mesh_and_flow(folder: Path, layout: Layout) -> int:
    with progress.step("Meshing"):
        mesh = plane_mesh(layout.bodies(), layout.domain())
        _record(folder, layout, None)  # so that an interruption leaves a folder known as ours
        write_poly_mesh(folder, mesh, depth=layout.chord)
    write_flow(folder, layout.flow)
    _record(folder, layout, len(mesh.cells))
    return len(mesh.cells)


def _record(folder: Path, layout: Layout, cells: int | None) -> None:
    record = {"format_version": 1, "cells": cells, "settings": _settings(layout)}
    with atomic_path(folder / _RECORD) as temporary:
        temporary.write_text(json.dumps(record, indent=2), encoding="utf-8")


def _recorded_cells(folder: Path, layout: Layout) -> int | None:
    """The cells of the case in `folder`, which must be this one; None if it is half written."""
    try:
        record = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
        theirs, cells = dict(record["settings"]), record["cells"] and int(record["cells"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder}: it holds other files, and no readable {_RECORD}. Choose a new or empty "
            "folder."
        ) from None
    changed = [name for name, value in _settings(layout).items() if theirs.get(name) != value]
    if changed:
        raise InputError(
            f"{folder}: it holds a case that differs in {', '.join(changed)}. Give the rotor file "
            "and preset that it began with, or choose a new folder."
        )
    return cells


def _settings(layout: Layout) -> dict[str, Any]:
    settings = asdict(layout) | layout.flow._asdict()
    del settings["flow"]
    return plain(settings)
