"""Opening a load record in whichever format it has."""

from collections.abc import Callable
from pathlib import Path

from uq.errors import InputError, located
from uq.io.loads.arrays import open_array
from uq.io.loads.bladed import is_bladed, open_bladed
from uq.io.loads.channels import ChannelFile
from uq.io.loads.flex import is_flex, open_flex
from uq.io.loads.hawc2 import companion, open_hawc2
from uq.io.loads.hdf5 import open_hdf5
from uq.io.loads.matlab import open_matlab
from uq.io.loads.openfast import open_outb
from uq.io.loads.tables import ROLES, table_channels
from uq.io.loads.tdms import open_tdms
from uq.io.table.format import TableFormat
from uq.io.table.reader import table_blocks

_WITH_OWN_TIME = {".outb": open_outb, ".npy": open_array, ".hdf5": open_hdf5, ".h5": open_hdf5}
_VECTORS = {".mat": open_matlab, ".tdms": open_tdms}


def _opener(path: Path) -> Callable[[Path], ChannelFile] | None:
    """For the formats in which no option can name the time."""
    suffix = path.suffix.lower()
    if suffix == ".sel" or (suffix == ".dat" and companion(path, ".sel")):
        return open_hawc2
    if is_bladed(path):
        return open_bladed
    return open_flex if is_flex(path) else _WITH_OWN_TIME.get(suffix)


def is_table(path: Path) -> bool:
    return _opener(path) is None and path.suffix.lower() not in _VECTORS


def is_self_contained(path: Path) -> bool:
    """Whether it is text or OpenFAST's binary, which need no other file and no special library."""
    if is_table(path):
        return path.suffix.lower() in (".csv", ".tsv", ".txt", ".out", ".dat", ".asc")
    return _opener(path) is open_outb


def open_channels(path: Path, table_format: TableFormat | None = None) -> ChannelFile:
    options = table_format or TableFormat()
    if is_table(path):
        blocks = table_blocks(path, options, roles=ROLES)
        return table_channels(next(blocks), blocks)
    opener = _opener(path)
    with located(path):
        options.check_roles(["load"] if opener else ["load", "time"])
        if options.where:
            raise InputError("only a table has rows to choose. Leave out where (--where).")
    return opener(path) if opener else _VECTORS[path.suffix.lower()](path, options)


def open_run(path: Path, table_format: TableFormat | None = None) -> ChannelFile:
    """Every channel of the run that this file belongs to. Bladed spreads them over many files."""
    if is_bladed(path):
        return open_bladed(path, whole_run=True)
    return open_channels(path, table_format)
