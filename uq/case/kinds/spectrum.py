"""`kind = "spectrum"`: a load sequence, or a matrix of its cycles, that repeats until failure."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from uq.case.kinds import Kind
from uq.case.schema.counting import CountingSettings, Residue
from uq.case.schema.material import MaterialSettings
from uq.cycles.spectrum import read_spectrum
from uq.io.toml.section import Finite, InputFile, Positive

if TYPE_CHECKING:
    from uq.models.interface import LifeModel


class Settings(MaterialSettings, CountingSettings):
    loads: InputFile
    zero_level: Finite = 0.0
    peak: Literal["maximum", "absolute"] = "maximum"
    pass_seconds: Positive | None = None
    residue: Residue = "repeat"
    reduce_cycles: bool = True


def build(settings: Settings) -> "LifeModel":
    cycles, source = read_spectrum(
        settings.loads,
        settings.channel,
        zero_level=settings.zero_level,
        peak=settings.peak,
        counting=settings.counting(),
    )
    from uq.models.life.spectrum import Spectrum

    seconds = settings.pass_seconds or source.duration
    unit = (
        f"A pass lasts {seconds:.6g} s, so life and target_life are in years."
        if seconds
        else "A pass has no duration (pass_seconds), so life and target_life are in cycles."
    )
    return Spectrum(
        settings.material(),
        cycles,
        None if seconds is None else np.asarray(seconds),
        may_reduce=settings.reduce_cycles,
        notes=(*source.notes, unit),
        file_warnings=source.warnings,
    )


_EQUATIONS = (
    "life = miner_limit / (sum of n / N over the rainflow cycles of one pass), in passes. Stress = "
    "stress_offset + peak_stress (load - zero_level) / (the peak load - zero_level)."
)
KIND = Kind(
    Settings,
    build,
    plots=("spectra.plot_damage_by_cell", "spectra.plot_haigh_diagram"),
    equations=_EQUATIONS,
)
