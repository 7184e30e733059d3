"""Coupon tests as the observations of a posterior: the curve that they give, and its account."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from uq.calibration.curves.extrapolation import extrapolation
from uq.calibration.curves.material import with_fitted_curve
from uq.calibration.curves.study import Study
from uq.calibration.curves.supply import (
    CYCLES_TO_FAILURE,
    argument_note,
    argument_warnings,
    curve_supply,
)
from uq.calibration.curves.wearout import WearoutFamily
from uq.calibration.engine.checks import NormalScores, checked_sample, normal_scores
from uq.calibration.engine.density import Sampled, sampled_target
from uq.calibration.engine.observations import Account, Observations, describe_priors
from uq.calibration.engine.sampler import Fit
from uq.io.coupons.data import at_ratios, censoring_codes, censoring_counts, censoring_text
from uq.models.interface import Curve, Material
from uq.models.sn.haigh import most_reversed
from uq.models.sn.registry import Setting
from uq.models.sn.scattered import STANDARD_NORMAL_INPUTS, NewBatchCurve, NewBatchMaterial
from uq.reliability.evidence import Role
from uq.results import Table


@dataclass(frozen=True, eq=False)
class CouponTests(Study, Observations):
    """A study, with what its posterior says and does."""

    source = "coupons"
    misfit_remedy = "Compare other curves, scatter_law or varying_scatter before you extrapolate."

    @property
    def curve(self) -> Curve | Material:
        family = self.family
        if not self.batches:
            return family.curve
        if isinstance(family.curve, Material):
            return NewBatchMaterial(family.curve)
        return NewBatchCurve(family.curve, family.uses_strengths)

    @property
    def stress_ratio(self) -> float | None:
        return self.ratios[0] if len(self.ratios) == 1 else None

    @property
    def tested_stresses(self) -> tuple[float, float]:
        stress = self.coupons.stress[~self.coupons.runout]
        return float(stress.min()), float(stress.max())

    def ray(self, stress_ratio: float | None = None) -> int:
        if stress_ratio is not None:
            return int(np.argmax(at_ratios(np.array(self.ratios), stress_ratio)))
        return most_reversed(self.ratios) if self.ratios else 0

    def role(self, fit: Fit) -> Role:
        curve = self.curve
        strengths = ("ultimate_strength", "compressive_strength")
        specimens = [each.name for each in curve.inputs if each.name in STANDARD_NORMAL_INPUTS]
        return Role(
            replaces=strengths if isinstance(curve, Material) else (),
            specimen_variables=tuple(specimens),
            put_into=partial(with_fitted_curve, curve, self),
            supply=partial(curve_supply, curve),
            functions=(CYCLES_TO_FAILURE,),
            function_notes=(argument_note(curve, self.coupons, self.stress_ratio),),
            function_warnings=argument_warnings(self.coupons),
            check_use=partial(extrapolation, curve, self.coupons),
        )

    def sampled(self, fit: Fit) -> Sampled:
        return sampled_target(self.target, fit)

    def warnings(self, fit: Fit) -> Sequence[str]:
        warnings = [
            *self.coupons.warnings,
            *self.family.warnings(self.coupons, self.options.priors),
        ]
        if (share := self.family.rising_share(fit.draws)) > 1e-3:
            warnings.append(
                f"in {100 * share:.3g} % of the draws life rises with stress, so the data barely "
                "give a slope. Add tests, or use the default prior."
            )
        return warnings

    def is_minor(self, name: str) -> bool:
        """The parameters of single batches and of other rays."""
        stem, _, number = name.rpartition("_")
        if not number.isdigit():
            return False
        on_other_ray = self.options.entry.diagram and int(number) != self.ray() + 1
        return stem == "batch" or on_other_ray

    def normal_scores(self, fit: Fit) -> NormalScores:
        draws, which = checked_sample(fit.draws, len(self.coupons))
        runout, specimens = self.coupons.runout[which], self.specimens[which]
        before = self.log_survival_before(draws, which) if specimens.span.any() else None
        scores = normal_scores(self.evaluate("log_survival", draws, which), runout, before)
        return NormalScores(scores, specimens.stress, runout, specimens.ray, self.coupons.label)

    @property
    def observed(self) -> np.ndarray:
        coupons = self.coupons
        codes = censoring_codes(coupons.runout, coupons.earliest)
        return np.column_stack([coupons.cycles, coupons.stress, codes])

    def log_likelihoods(self, fit: Fit, which: np.ndarray) -> np.ndarray:
        return self.pointwise(fit.draws, which)

    def content(self, fit: Fit) -> Mapping[str, Any]:
        options, coupons = self.options, self.coupons
        return {
            "curve": options.curve,
            "curve_settings": dict(options.settings),
            "prior": options.prior,
            "scatter_law": options.law,
            "measure": coupons.measure,
            "unit": coupons.unit,
            "stress_ratio": self.stress_ratio,
            "stress_ratios": self.ratios,
            "tested_stresses": self.tested_stresses,
            "coupons": len(coupons),
            **censoring_counts(coupons.runout, coupons.earliest),
            "static_tests": self.static_tests,
            "residual_strength_tests": int(self.has_residual.sum()),
            "batches": self.batches,
            "notes": self._notes(),
        }

    def account(self, fit: Fit) -> Account:
        coupons, about = self.coupons, self.family.about
        tests = f"{len(coupons)} coupons ({censoring_text(coupons.runout, coupons.earliest)})"
        if self.static_tests:
            tests += f" and {self.static_tests} static tests"
        if self.batches:
            tests += f" from {len(self.batches)} batches"
        if self.stress_ratio is not None:
            tests += f" at R = {self.stress_ratio:g}"
        elif self.ratios:
            tests += f" at {len(self.ratios)} stress ratios"
        main = [about.quoted(name, fit.draws[name]) for name in about.headline]
        return Account(
            f"Calibration: {about.title}",
            f"From {tests}, in {coupons.label}: {', and '.join(main)}.",
            self._own_tables(),
            self._notes(),
            [coupons.file] if coupons.file else [],
        )

    def _own_tables(self) -> list[Table]:
        runout, tables = self.coupons.runout, []

        def counts(labels: Sequence[Any], index: np.ndarray) -> list[tuple[Any, ...]]:
            members = [index == k for k in range(len(labels))]
            return [(k + 1, labels[k], m.sum(), runout[m].sum()) for k, m in enumerate(members)]

        if self.options.entry.diagram:
            rows = counts(self.ratios, self.specimens.ray)
            tables.append(Table("Rays", ("k", "stress ratio", "coupons", "runouts"), rows))
        if self.batches:
            rows = counts(self.batches, self.specimens.batch)
            shifted = "strength" if self.family.uses_strengths else "life"
            note = f"batch_k is the shift in ln {shifted}. Predictions are for a new batch."
            tables.append(Table("Batches", ("k", "batch", "coupons", "runouts"), rows, note))
        return tables

    def _notes(self) -> list[str]:
        options = self.options
        law = {"lognormal": "standard normal", "weibull": "smallest extreme value"}[options.law]
        equation = self.family.about.equation
        if not isinstance(self.family, WearoutFamily):  # whose equation has no residual
            equation += f"; e is {law}"
        notes = [f"{equation}. S is the {self.coupons.label}, N is in cycles."]
        notes += [f"{name} = {_shown(value)}." for name, value in options.settings.items()]
        if options.varying_scatter:
            middle = np.sqrt(np.prod(self.tested_stresses))
            notes.append(
                f"Scatter is multiplied by (S / {middle:.4g})^-scatter_exponent within the tested "
                "stresses, and is constant beyond them."
            )
        if self.coupons.batch is not None and not self.batches:
            notes.append("The batches are pooled.")
        return [
            *notes,
            f"Prior: {options.prior}.",
            *describe_priors(options.priors),
            *self.coupons.notes,
        ]


def _shown(value: Setting) -> str:
    return (
        f"[{', '.join(f'{each:g}' for each in value)}]" if isinstance(value, list) else str(value)
    )
