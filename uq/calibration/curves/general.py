"""Calibration of any curve of the registry, from the function and priors that it declares."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.calibration.curves.family import About, Choices
from uq.calibration.curves.regression import Regression
from uq.calibration.curves.specimens import Evidence
from uq.calibration.engine.priors import Parameters
from uq.compiled.programs import cached_program
from uq.errors import NoAnswerError
from uq.io.coupons.data import Coupons
from uq.models.interface import Input, Values
from uq.models.priors import Prior
from uq.models.sn.definition import NamedCurve
from uq.models.sn.scatter import scatter_law_named
from uq.models.sn.scattered import ScatteredCurve
from uq.reliability.evidence import thinned

_SLOPE = "sn_exponent"
_LARGEST = 1e150  # the square of a larger draw overflows, and the prior is cut off not far beyond


class GeneralFamily(Regression):
    """ln N = the curve's + scatter e. The parameters are the curve's inputs, and the scatter."""

    curve: ScatteredCurve
    at_maximum: bool = eqx.field(static=True, default=False)

    @classmethod
    def build(cls, evidence: Evidence, choices: Choices) -> Self:
        scales = evidence.failures.scales()
        written = choices.curve_type.for_fit(**choices.arguments)
        between = cls.varying_between(scales, choices)
        return cls(ScatteredCurve(scatter_law_named(choices.law), between, curve=written), scales)

    @property
    def written(self) -> NamedCurve:
        """The curve without scatter, as a case would write it."""
        return self.curve.curve

    @property
    def about(self) -> About:
        names = [each.name for each in self.written.inputs]
        unknown = [each.name for each in self.written.inputs if each.default is None] or names
        return About(
            title=self.written.title,
            equation=f"{self.written.equation}; ln N then gains scatter e",
            headline=(*unknown, "scatter")[:3],
            least_levels=self.written.least_levels,
            slope=_SLOPE if _SLOPE in names else None,
            reference_failures=None,
        )

    @property
    def limits(self) -> tuple[Input, ...]:
        return self.written.inputs

    @property
    def has_cutoff(self) -> bool:
        return self.written.cutoff is not None

    def for_maximum(self) -> Self:
        return replace(self, at_maximum=True)

    def declare(self, parameters: Parameters, evidence: Evidence) -> None:
        self.take_precision(parameters, evidence.failures, self.written.scatter_prior)

        def take(name: str, prior: Prior | float) -> Array:
            if name == self.written.cutoff:
                return self._take_cutoff(parameters, name, prior, evidence)
            return parameters.take(name, prior)

        self.written.priors(take, self.scales)
        for each in self.written.inputs:
            if each.name not in (*parameters.values, *self.written.not_fitted):
                if each.default is None:
                    raise TypeError(f"{type(self.written).__name__}.priors must take {each.name}.")
                parameters.take(each.name, each.default)

    def _take_cutoff(
        self, parameters: Parameters, name: str, prior: Prior | float, evidence: Evidence
    ) -> Array:
        """The cut-off lies below every failure, and each runout above it must have survived."""
        least = self.scales.least
        if self.at_maximum and isinstance(prior, Prior):
            # The likelihood is greatest on the highest step, and level there.
            highest = Prior(0.0, 1.0, lambda _: jnp.nextafter(least, 0.0))
            return parameters.take(name, highest, informed=False)
        runouts = evidence.runouts
        order = jnp.argsort(runouts.stress)
        x = {each.name: each.default for each in self.written.inputs} | parameters.values
        survivals = runouts.weight * self.log_survival(x | {name: 0.0}, runouts)
        above_each = jnp.cumsum(survivals[order][::-1])[::-1]
        edges = jnp.append(jnp.minimum(runouts.stress[order], least), least)
        return parameters.take_stepped(name, prior, edges, jnp.append(above_each, 0.0))

    def check_draws(self, draws: Mapping[str, np.ndarray]) -> None:
        for name, values in draws.items():
            if np.abs(values).max() > _LARGEST:
                raise NoAnswerError(
                    f"{name} exceeds {_LARGEST:g}, which is too large to work with. Give the "
                    "stresses in a larger unit, or narrow the prior of the slope."
                )

    def rising_share(self, draws: Mapping[str, np.ndarray]) -> float:
        stress = np.geomspace(self.scales.least / 4, self.scales.greatest * 2, 60)
        lives = np.asarray(_lives(self.written, thinned(draws, 2000), stress))
        return float(np.mean(np.any(lives[:, 1:] > lives[:, :-1] + 1e-9, axis=1)))

    def warnings(self, coupons: Coupons, given: Mapping[str, object]) -> list[str]:
        warnings = self.written.fit_warnings(coupons.measure)
        cutoff = self.written.cutoff
        if cutoff and cutoff not in given and coupons.stress.min() >= self.scales.least:
            warnings.append(
                f"no runout lies below the failures, so nothing shows that there is a limit: "
                f"{cutoff} is a guess, and life below it is taken as unlimited. Add runouts at "
                "lower stresses, or choose a curve without a limit."
            )
        return warnings


@cached_program
def _lives(curve: NamedCurve, draws: Values, stress: Array) -> Array:
    return jax.vmap(lambda x: curve.log_cycles(x, stress))(draws)
