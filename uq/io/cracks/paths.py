"""Measured crack paths: depth against cycles, for one specimen or many."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from uq.errors import InputError, located
from uq.io.cracks.geometry import depths_in_mm
from uq.io.masks import leaving_out_masked
from uq.io.table.data_table import DataTable
from uq.io.table.format import TableFormat
from uq.io.table.headers import squash
from uq.io.table.reader import read_source
from uq.io.table.selection import label_key
from uq.io.table.unused import report_unknown_unit, report_unused

if TYPE_CHECKING:
    import pandas as pd

_ROLES = ("depth", "cycles", "specimen", "stress_range")
_CYCLES = re.compile("(number|no)?(of)?(load|total|elapsed)?cycles?(count|n)?|n")
_SPECIMEN = re.compile(
    "(specimen|coupon|panel|sample|test|path|part|unit|replicate)(id|no|number|name)?|id"
)
_MOST_FALL = 0.3  # of a path's growth; a depth that falls by more is no error of reading


@dataclass(frozen=True, eq=False, init=False)
class CrackPaths:
    """Readings of cracks under a constant stress range, as arrays with one entry for each.

    They are kept by specimen, in the order of their cycles.

    Args:
        depths: In mm. For a crack with two tips, this is half its length.
        cycles: Those that the specimen had run at each reading.
        specimens: The label of each reading's specimen. One value may stand for all.
        stress_ranges: In MPa, if they are known here; they may differ between specimens.
        file: The file that was read.
        notes: How the file was read.
        warnings: What is doubtful in it.

    Example:
        >>> paths = uq.CrackPaths([9, 12, 9, 12], [0, 7e4, 0, 8e4], ["A", "A", "B", "B"])
        >>> paths.labels, paths.where(paths.specimens == "B").cycles.tolist()
        (('A', 'B'), [0.0, 80000.0])
    """

    depths: np.ndarray
    cycles: np.ndarray
    specimens: np.ndarray
    stress_ranges: np.ndarray | None
    file: Path | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    # Written out, because the arguments may be lists while the fields are always arrays.
    @leaving_out_masked("depths", "cycles")
    def __init__(
        self,
        depths: ArrayLike,
        cycles: ArrayLike,
        specimens: ArrayLike = "1",
        *,
        stress_ranges: ArrayLike | None = None,
        file: Path | None = None,
        notes: tuple[str, ...] = (),
        warnings: tuple[str, ...] = (),
    ) -> None:
        try:
            depths, cycles = np.array([depths, cycles], dtype=float)
            labels = np.broadcast_to(np.asarray(specimens, dtype=str), depths.shape)
            given = 1.0 if stress_ranges is None else stress_ranges
            ranges = np.broadcast_to(np.asarray(given, dtype=float), depths.shape)
        except (TypeError, ValueError):
            raise InputError("give depths and cycles as numbers, one for each reading.") from None
        if depths.ndim != 1 or not depths.size:
            raise InputError("there are no readings. Give lists of depths and of cycles.")
        if not (np.isfinite([depths, cycles, ranges]).all() and np.min([depths, ranges]) > 0):
            raise InputError("depths and stress ranges must be positive, and all must be finite.")
        _, first, which = np.unique(labels, return_index=True, return_inverse=True)
        order = np.lexsort((cycles, first[which]))
        for label in labels[np.sort(first)]:
            own = order[labels[order] == label]
            with located(f"specimen {label}"):
                _check_path(depths[own], cycles[own], ranges[own])
        vars(self).update(
            depths=depths[order],
            cycles=cycles[order],
            specimens=labels[order],
            stress_ranges=None if stress_ranges is None else ranges[order],
            file=file,
            notes=notes,
            warnings=warnings,
        )

    @property
    def labels(self) -> tuple[str, ...]:
        """The label of each specimen."""
        return tuple(dict.fromkeys(self.specimens.tolist()))

    def where(self, kept: ArrayLike) -> "CrackPaths":
        """Only the readings for which `kept` is true."""
        kept = np.asarray(kept, dtype=bool)
        return CrackPaths(
            self.depths[kept],
            self.cycles[kept],
            self.specimens[kept],
            stress_ranges=None if self.stress_ranges is None else self.stress_ranges[kept],
            file=self.file,
            notes=self.notes,
            warnings=self.warnings,
        )

    def __len__(self) -> int:
        return len(self.depths)


def _check_path(depths: np.ndarray, cycles: np.ndarray, ranges: np.ndarray) -> None:
    several = "If these are several specimens, give each its own label, in a column specimen."
    if np.ptp(ranges) > 0:
        raise InputError("its stress range changes. Give each range's readings their own label.")
    if np.any(is_twice := (np.diff(cycles) == 0) & (np.diff(depths) != 0)):
        raise InputError(f"it has two depths at {cycles[is_twice.argmax()]:g} cycles. {several}")
    if cycles[0] < 0:
        raise InputError(f"it has a reading at {cycles[0]:g} cycles. Count them from 0.")
    if not depths[-1] > depths[0]:
        raise InputError("its crack does not grow. Give two readings or more, or leave it out.")
    falls = np.maximum.accumulate(depths) - depths
    if falls.max() > _MOST_FALL * np.ptp(depths):
        at = falls.argmax()
        raise InputError(
            f"its depth falls to {depths[at]:g} mm at {cycles[at]:g} cycles. Correct that reading. "
            f"{several}"
        )


def read_crack_paths(
    source: "str | Path | pd.DataFrame", *, table_format: TableFormat | None = None
) -> CrackPaths:
    r"""Read crack paths from a table or a pandas data frame, with a row for each reading.

    Args:
        source: It has the columns depth and cycles, and may have specimen and stress_range.
        table_format: What the file does not say about itself.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("panel.csv").write_text("cycles,crack length (cm)\n0,0.9\n70000,1.2")
        >>> uq.read_crack_paths("panel.csv").depths.tolist()
        [9.0, 12.0]
    """
    table, file = read_source(source, table_format, roles=_ROLES)
    column, depths = depths_in_mm(table)
    table.refuse(~((depths > 0) & (depths < np.inf)), column, "is no positive depth. Correct it.")
    counted = table.require("cycles", _CYCLES)
    unit = squash(counted.unit)
    if unit and not re.fullmatch("cyc(les?)?|n", unit):
        raise InputError(
            f"{table.path}: '{counted.header}' is not in plain cycles. Convert it, and correct "
            "the header."
        )
    cycles = table.numbers(counted)
    table.refuse(
        ~((cycles >= 0) & (cycles < np.inf)), counted, "is no count of cycles. Correct it."
    )
    table.reading.note(f"depths are in '{column.header}', and cycles in '{counted.header}'.")
    specimens, ranges = _labels(table), None
    if (stress := table.find("stress_range", "range", "delta stress", "delta sigma")) is not None:
        ranges = table.numbers(stress, "MPa")
        table.refuse(~(ranges > 0), stress, "is no positive stress range. Correct it.")
        table.reading.note(f"stress ranges are in '{stress.header}'.")
        report_unknown_unit(table, stress)
    report_unused(table)
    with located(table.path):
        return CrackPaths(
            depths,
            cycles,
            specimens,
            stress_ranges=ranges,
            file=file,
            notes=table.notes,
            warnings=table.warnings,
        )


def _labels(table: DataTable) -> list[str] | str:
    """An empty cell belongs to the specimen above it, as under a merged cell."""
    column = table.find("specimen", _SPECIMEN)
    if column is None:
        table.reading.note("no column names the specimens, so all readings are of one.")
        return "1"
    spellings: dict[str, str] = {}
    labels: list[str] = []
    for cell in table.text(column):
        if not cell and not labels:
            raise table.error(0, column, "names no specimen. Fill it in.")
        labels.append(spellings.setdefault(label_key(cell), cell) if cell else labels[-1])
    return labels
