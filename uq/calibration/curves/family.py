"""A family: a curve with its priors and the law of a coupon's ln N."""

import abc
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.calibration.curves.specimens import Evidence, Specimens
from uq.calibration.engine.observations import interval_text
from uq.calibration.engine.priors import Hint, Parameters
from uq.io.coupons.data import Coupons
from uq.models.interface import Input, Values
from uq.models.priors import FLAT, Prior
from uq.models.sn.definition import Scales
from uq.models.sn.registry import Setting
from uq.models.sn.scatter import log_difference


@dataclass(frozen=True)
class Choices:
    """The options that shape a family. `arguments` are for the registry's class `curve_type`."""

    curve_type: Any
    arguments: Mapping[str, Setting]
    law: str
    varying_scatter: bool
    ratios: tuple[float, ...]


@dataclass(frozen=True)
class About:
    """What results and checks of the data need to know of a family.

    Attributes:
        title: Its name in a result.
        equation: Its model, for the notes.
        headline: The parameters that the answer quotes.
        least_levels: It needs failures at this many stress levels.
        slope: The parameter whose prior, if the user states one, makes one level enough.
        reference_failures: The least number under the reference prior; None without that prior.
        logarithms: For a parameter of the headline that is a logarithm, what its exponential is.
    """

    title: str
    equation: str
    headline: tuple[str, ...]
    least_levels: int = 2
    slope: str | None = None
    reference_failures: int | None = 4
    logarithms: Mapping[str, str] = field(default_factory=dict)

    def quoted(self, name: str, draws: np.ndarray) -> str:
        """A parameter of the headline, as the answer words it."""
        if name in self.logarithms:
            return f"{self.logarithms[name]}, exp({name}), is {interval_text(np.exp(draws))}"
        return f"{name} is {interval_text(draws)}"


class Family(eqx.Module):
    """`GeneralFamily` fits any curve. Every other family is tuned to the one that it `refines`."""

    curve: Any  # with its scatter; it reads the parameters that the family declares
    scales: Scales

    refines: ClassVar[type]
    uses_strengths: ClassVar[bool] = False  # if so, batches differ in strength and not in life
    padding: ClassVar[int] = 128

    @classmethod
    @abc.abstractmethod
    def build(cls, evidence: Evidence, choices: Choices) -> Self: ...

    @property
    @abc.abstractmethod
    def about(self) -> About: ...

    @abc.abstractmethod
    def declare(self, parameters: Parameters, evidence: Evidence) -> None: ...

    @abc.abstractmethod
    def log_density(self, x: Values, specimens: Specimens) -> Array:
        """The log density of ln N."""

    @abc.abstractmethod
    def log_survival(self, x: Values, specimens: Specimens) -> Array: ...

    @abc.abstractmethod
    def log_failure(self, x: Values, specimens: Specimens) -> Array:
        """ln P(N <= cycles), with its digits where the survival rounds to 1."""

    def log_observed(self, x: Values, failures: Specimens) -> Array:
        """The log density of a known ln N, and otherwise the log probability of its span."""
        is_interval = (failures.span > 0) & jnp.isfinite(failures.span)
        # Terms that are not used get harmless values, or their gradients would be NaN.
        back = jnp.where(is_interval, failures.span, 0.0)
        ends = jax.tree.map(lambda column: jnp.stack([column, column]), failures)
        ends = replace(
            ends, log_cycles=jnp.stack([failures.log_cycles - back, failures.log_cycles])
        )
        failed, survived = self.log_failure(x, ends), self.log_survival(x, ends)
        is_interval &= jnp.isfinite(failed[1])
        is_late = survived[0] < failed[0]  # the smaller tail keeps the digits of the difference
        larger, smaller = jnp.where(is_late, survived, failed[::-1])
        between = log_difference(
            jnp.where(is_interval, larger, 0.0), jnp.where(is_interval, smaller, -1.0)
        )
        censored = jnp.where(is_interval, between, failed[1])
        return jnp.where(failures.span > 0, censored, self.log_density(x, failures))

    def log_strength_density(self, x: Values, specimens: Specimens) -> Array:
        """The log density of ln strength, for the families that use strengths."""
        return jnp.zeros_like(specimens.stress)

    @property
    def limits(self) -> tuple[Input, ...]:
        """The parameters whose limits a user's prior is checked against."""
        return ()

    @property
    def has_cutoff(self) -> bool:
        """Whether life jumps to unlimited at some amplitude."""
        return False

    def for_maximum(self) -> Self:
        """The family in which the maximum of the likelihood is sought."""
        return self

    def check_draws(self, draws: Mapping[str, np.ndarray]) -> None:
        """Raise NoAnswerError if these draws cannot be used."""

    def rising_share(self, draws: Mapping[str, np.ndarray]) -> float:
        """The share of the draws in which life rises with stress somewhere."""
        slopes = [each for name, each in draws.items() if name.startswith(("exponent", "tail_"))]
        return float(np.mean(np.min(slopes, axis=0) <= 0)) if slopes else 0.0

    def warnings(self, coupons: Coupons, given: Mapping[str, object]) -> list[str]:
        """What is peculiar to this family's fit to `coupons`, with the user's priors `given`."""
        return []

    def take_line(
        self,
        parameters: Parameters,
        failures: Specimens,
        log_stress: Array,
        precision: Array,
        exponent_prior: Prior,
        log_middle: Any,
    ) -> None:
        """Declare ln N = log_coefficient - exponent log_stress, whose middle is `log_middle`."""
        y, ones = failures.log_cycles, jnp.ones_like(log_stress)
        hint = least_squares(y, -log_stress, [ones], precision)
        exponent = parameters.take("exponent", exponent_prior, hint, reference=FLAT)
        hint = least_squares(y + exponent * log_stress, ones, [], precision)
        prior = self.scales.level_prior(exponent * log_middle)
        parameters.take("log_coefficient", prior, hint, reference=FLAT)


def least_squares(y: Array, column: Array, others: Sequence[Array], precision: Array) -> Hint:
    """The coefficient of `column` and its standard error, with those of `others` left free."""
    remaining = [*others, column]
    while len(remaining) > 1:
        first, *remaining = remaining
        unit = precision * first / (jnp.sum(precision * first**2) + 1e-12)
        remaining = [each - first * jnp.sum(unit * each) for each in remaining]
    information = jnp.sum(precision * remaining[0] ** 2) + 1e-12
    return jnp.sum(precision * remaining[0] * y) / information, information**-0.5
