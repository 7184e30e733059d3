"""The deterministic life of a case, at the median of every input."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from uq.case.assembly import Assembly, assemble
from uq.case.case import CaseSource, open_case
from uq.case.description import naming_faults
from uq.case.kinds import kind_named, kind_names
from uq.case.statement import statement_of
from uq.errors import NoAnswerError
from uq.models.interface import LifeModel, StressLifeModel
from uq.models.life.material_parts import material_part
from uq.models.sn.mean_stress import MeanStressRule, NoCorrection
from uq.posterior.design_equation import DesignCheck, design_check, margin_at
from uq.reliability.findings import model_warnings
from uq.reliability.limit_state import TIME
from uq.reliability.shortcuts import in_full
from uq.results import Plot, Result, Statement, Summary, Table

if TYPE_CHECKING:
    from uq.reliability.evidence import HasEvidence

_OF_MEAN_STRESS = ("spectra.plot_haigh_diagram", "spectra.plot_damage_by_cell")
_NEEDED_DETAIL = {
    "spectra.plot_damage_by_angle": "angles_deg",
    "spectra.plot_damage_by_bin": "bin_wind_m_s",
}


@dataclass(frozen=True, repr=False)
class LifeResult(Result):
    """The life of one part at the median inputs.

    Attributes:
        life_years, life_cycles: The life. It is None in a unit that the model cannot give, and
            infinite if there is no damage.
        details: Numbers and arrays that explain it, as the model's page lists them.
        values: The inputs that were used.
        warnings: What you must know before relying on it.
    """

    life_years: float | None
    life_cycles: float | None
    details: dict[str, Any]
    values: dict[str, float]
    warnings: tuple[str, ...]
    _assembly: Assembly

    @property
    def model(self) -> LifeModel | None:
        """The model as its kind built it, without any calibrated scatter around it."""
        return self._assembly.model.unwrapped if self._assembly.model else None

    def content(self) -> dict[str, Any]:
        lives = {"life_years": self.life_years, "life_cycles": self.life_cycles}
        return lives | {
            "unlimited": math.inf in lives.values(),
            "details": self.details,
            "values": self.values,
            "warnings": self.warnings,
            "notes": self._assembly.notes,
            "curve_measure": self._assembly.measure,
        }

    def method_statement(self) -> Statement:
        return statement_of(self._assembly, "life")

    def plots(self) -> list[Plot]:
        kind = self._assembly.case.kind
        life = self.life_years or self.life_cycles or 0.0
        site = ["periods.plot_site_turbulence"] if turbulence_by_period(self.details) else []
        if "periods" in self.details and 0 < life < math.inf:
            curve = ["life.plot_curve_and_loads"] if isinstance(self.model, StressLifeModel) else []
            crack = ["cracks.plot_crack_depth"] if self.model and self.model.has_crack else []
            return [Plot(name, self) for name in ("periods.plot_periods", *curve, *crack, *site)]
        if kind not in kind_names() or not 0 < life < math.inf:
            return []
        absent = [name for name, key in _NEEDED_DETAIL.items() if key not in self.details]
        names = [name for name in kind_named(kind).plots if name not in absent]
        rule = material_part(self.model, MeanStressRule)
        if isinstance(rule, NoCorrection):  # the mean stress plays no part
            names = [name for name in names if name not in _OF_MEAN_STRESS]
        if isinstance(self.model, StressLifeModel):
            names.insert(0, "life.plot_curve_and_loads")
        return [Plot(name, self) for name in (*names, *site)]

    def load_tables(self) -> list[Table]:
        """Internal: where the damage comes from, so that it can be checked by hand."""
        tables = [
            _periods_table(self.details.get("periods", [])),
            _bins_table(self.details),
            _turbulence_table(turbulence_by_period(self.details)),
        ]
        return [table for table in tables if table.rows]

    def further_tables(self) -> list[Table]:
        runs = _runs_table(_by_period(self.details, "runs"))
        return [runs] if runs.rows else []

    def summary(self) -> Summary:
        lives = [(self.life_years, "years"), (self.life_cycles, "cycles")]
        known = [
            f"{life:.4g} {unit}"
            for life, unit in lives
            if life is not None and not math.isnan(life)
        ]
        answer = f"At the median inputs, the life is {', or '.join(known)}."
        if math.inf in (self.life_years, self.life_cycles):
            answer = "At the median inputs there is no damage, so the life is unlimited."
        elif not known:
            answer = "This model gives a margin, not a life. It fails at a margin of zero or less."
        if (design := self.details.get(f"design_life_{self._assembly.life_unit}")) is not None:
            answer += (
                f" On the design curve, at the mean inputs, it is {design:.4g} "
                f"{self._assembly.life_unit}."
            )
        plain = [
            (k, v)
            for k, v in self.details.items()
            if not isinstance(v, Mapping | list | tuple) and not np.ndim(v)
        ]
        tables = [
            *self.load_tables(),
            Table("Details", ("quantity", "value"), plain),
            Table("Median inputs", ("input", "value"), list(self.values.items())),
        ]
        case, notes = self._assembly.case, self._assembly.notes
        shown = [self._assembly.with_ray_names(table) for table in tables if table.rows]
        return Summary(case.title, answer, shown, self.warnings, notes, self.plots(), case.files)


def turbulence_by_period(details: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    return _by_period(details, "bin_turbulence")


def _by_period(details: Mapping[str, Any], key: str) -> dict[str, Mapping[str, Any]]:
    """The details of each period that has this key. A life without periods has the name ""."""
    each = {row["name"]: row.get("details", {}) for row in details.get("periods", [])}
    return {name: own for name, own in (each or {"": details}).items() if key in own}


def _runs_table(by_period: Mapping[str, Mapping[str, Any]]) -> Table:
    skip = 1 if "" in by_period else 0
    rows = [(name, *run.values())[skip:] for name, own in by_period.items() for run in own["runs"]]
    columns = ("period", "file", "duration (s)", "cycles", "cycles in a year", "share of damage")
    return Table("Runs", columns[skip:], rows, "At the median inputs. A half cycle counts as 0.5.")


def _bins_table(details: Mapping[str, Any]) -> Table:
    columns = ("runs at (m/s)", "from", "to", "share of the time", "share of the damage")
    if "bin_edges_m_s" not in details:
        return Table("Wind bins", columns, [])
    edges, shares = (
        details["bin_edges_m_s"],
        (details["bin_time_share"], details["bin_damage_share"]),
    )
    rows = list(zip(details["bin_wind_m_s"], edges[:-1], edges[1:], *shares, strict=True))
    return Table("Wind bins", columns, rows, "At the median inputs, and before availability.")


def _turbulence_table(by_period: Mapping[str, Mapping[str, Any]]) -> Table:
    keys = ("bin_wind_m_s", "bin_ambient_turbulence", "bin_turbulence", "bin_damage_share")
    skip = 1 if "" in by_period else 0
    rows = [
        (name, *(own[key][at] for key in keys), ", ".join(f"{level:.3f}" for level in levels))[
            skip:
        ]
        for name, own in by_period.items()
        for at, levels in enumerate(own["bin_turbulence_levels"])
    ]
    columns = ("period", "wind (m/s)", "ambient", "effective", "share of damage", "runs' levels")
    return Table("Turbulence intensity", columns[skip:], rows)


def _periods_table(periods: list[dict[str, Any]]) -> Table:
    keys = ("name", "from_years", "until_years", "life_alone_years", "share_of_damage")
    columns = ("period", "from (years)", "until (years)", "life alone (years)", "share of damage")
    note = (
        "The life alone is that of a new part which stayed in the period for ever. The shares are "
        "of the damage up to failure, not up to target_life."
    )
    return Table("Periods", columns, [[each.get(key) for key in keys] for each in periods], note)


def life(
    case: CaseSource, *, seed: int = 0, posterior: "str | Path | HasEvidence | None" = None
) -> LifeResult:
    """The life of one part at the median inputs, with the model's own details.

    A calibration is run first, and enters at its posterior mean, for a median specimen.

    Args:
        case: A case, its file, or its tables as a mapping.
        seed: The seed of the calibration.
        posterior: A fit, or its file, in place of the case's own tests of that kind.

    Example:
        >>> round(uq.life("farow.toml").life_years)
        600
    """
    case = open_case(case, posterior)
    with naming_faults(case):
        return median_life(assemble(case, seed, needs_target=False))


def median_life(assembly: Assembly) -> LifeResult:
    model, values = assembly.model, assembly.component.medians
    warnings = (*assembly.warnings, *assembly.component.about.warnings)
    if model is None:
        margins = {
            f"margin {label}".strip(): margin_at(part.limit_state, values)
            for label, part in assembly.components.items()
        }
        assembly.component.flat.raise_pending()
        return LifeResult(None, None, margins, values, warnings, assembly)
    own = model_warnings(assembly.component, values)
    target = values[TIME] if math.isfinite(values.get(TIME, math.inf)) else 1.0
    limit_state = in_full(assembly.component.limit_state)
    log_life = margin_at(limit_state, values | {TIME: target}) + math.log(target)
    assembly.component.flat.raise_pending()
    if math.isnan(log_life):
        raise NoAnswerError(" ".join(["the life is undefined at the median inputs.", *own]))
    details = dict(model.details(values))
    if check := design_check(assembly.component):
        details |= design_details(check, model.life_unit)
    lives = {unit: details.pop(f"life_{unit}", None) for unit in ("years", "cycles")}
    lives[model.life_unit] = math.exp(log_life) if log_life < 700 else math.inf
    years, cycles = (None if each is None else float(each) for each in lives.values())
    return LifeResult(years, cycles, details, values, (*warnings, *own), assembly)


def design_details(check: DesignCheck, life_unit: str) -> dict[str, float]:
    details = {f"design_life_{life_unit}": check.life}
    if not math.isnan(check.miner_sum):
        details["design_miner_sum"] = check.miner_sum
        details["design_fatigue_factor"] = check.design_fatigue_factor
        details["partial_factor"] = check.partial_factor
    return details


def warnings_along(median: LifeResult, name: str, values: np.ndarray) -> list[str]:
    """The warnings of a case as one input takes these values, each said once."""
    model = median.model
    assert model is not None
    at_median = model.warnings(median.values)
    warnings = [text for text in median.warnings if text not in at_median]

    values_with: dict[str, list[float]] = {}
    for value in values:
        for text in model.warnings(median.values | {name: value}):
            values_with.setdefault(text, []).append(value)
    for text, some in values_with.items():
        if len(some) == len(values):
            warnings.append(text)
        else:
            listed = ", ".join(f"{value:g}" for value in some)
            warnings.append(f"At {name} = {listed}: {text}")
    return warnings
