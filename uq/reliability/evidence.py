"""What a posterior offers to a problem, whatever it was fitted to."""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from uq.models.interface import LifeModel
from uq.reliability.limit_state import LimitState, Supply

Draws = Mapping[str, np.ndarray]  # by name, with the draws along the first axis


class Density(NamedTuple):
    """The posterior as a density, with which an analysis can reach beyond the draws.

    Attributes:
        points: Draws from it in unbounded coordinates, one to a row.
        log_density: Of rows of such points, up to a constant; -inf where there is none.
        values: The named values at rows of points, given those of the evidence that it `needs`.
        blocks: For a joint fit, the coordinates of each evidence that it absorbs. That evidence
            alone gave them a unit covariance.
    """

    points: np.ndarray
    log_density: Callable[[np.ndarray], np.ndarray]
    values: Callable[[np.ndarray, Draws], Draws]
    blocks: tuple[tuple[str, slice], ...] = ()


class Placed(NamedTuple):
    """A life model with a fit put into it, the inputs that this overrides, and what was assumed."""

    model: LifeModel
    replaced: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


class Use(NamedTuple):
    """The share of the damage from outside what was tested, or NaN, and any warning of that."""

    extrapolated_share: float
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Role:
    """How one kind of fit enters a model. In any case, draws give the variables of their names.

    Attributes:
        replaces: The variables that it overrides, if a user has given them too.
        specimen_variables: Standard normal inputs that each part has its own values of.
        put_into: Puts the fit into a life model.
        supply: Given the names that a limit state reads (None for any) and those of the variables,
            gives what must happen to its inputs, if anything.
        functions: The names of the functions that `supply` adds.
        function_notes: What those functions take, for every result that may call them.
        function_warnings: Likely slips in calling them.
        check_use: Judges the life model, or else the limit state, at some values of its inputs.
        is_whole: Whether a problem holds all the parameters, and not only those that it reads.
    """

    replaces: tuple[str, ...] = ()
    specimen_variables: tuple[str, ...] = ()
    put_into: Callable[[LifeModel], Placed] | None = None
    supply: Callable[[Collection[str] | None, Collection[str]], Supply | None] | None = None
    functions: tuple[str, ...] = ()
    function_notes: tuple[str, ...] = ()
    function_warnings: tuple[str, ...] = ()
    check_use: Callable[[LifeModel | LimitState, Mapping[str, float]], Use] | None = None
    is_whole: bool = True


@dataclass(frozen=True, eq=False)
class Evidence:
    """Joint draws of some parameters, and how they enter a model.

    Attributes:
        source: What was observed, such as "coupons" or "site". It names a share of the result.
        draws: The parameters.
        roles: One for each kind of fit that it holds.
        warnings: What a user must know of the fit.
        needs: Evidence that this was fitted on top of. Draw k belongs with draw k of that.
        absorbs: Evidence that this has updated, and so takes the place of.
        density: Gives the density, if it is known. It is called only when an analysis wants it.
    """

    source: str
    draws: Draws
    roles: tuple[Role, ...] = ()
    warnings: tuple[str, ...] = ()
    needs: tuple["Evidence", ...] = ()
    absorbs: tuple["Evidence", ...] = ()
    density: Callable[[], Density] | None = None

    @property
    def specimen_variables(self) -> tuple[str, ...]:
        return tuple(name for role in self.roles for name in role.specimen_variables)

    @property
    def functions(self) -> tuple[str, ...]:
        return tuple(name for role in self.roles for name in role.functions)

    @property
    def replaces(self) -> tuple[str, ...]:
        return tuple(name for role in self.roles for name in role.replaces)

    @property
    def count(self) -> int:
        return len(next(iter(self.draws.values())))

    @cached_property
    def identity(self) -> str:
        """The same for a fit that was repeated or loaded twice, which is still one fit."""
        digest = hashlib.sha256()
        for name, values in self.draws.items():
            digest.update(name.encode() + np.ascontiguousarray(values).tobytes())
        return digest.hexdigest()


@runtime_checkable
class HasEvidence(Protocol):
    """A posterior."""

    @property
    def evidence(self) -> Sequence[Evidence]: ...


def with_needs(evidence: Collection[Evidence]) -> list[Evidence]:
    """Each once, after those that it needs, and without any that another has absorbed."""
    ordered: dict[str, Evidence] = {}
    for each in evidence:
        for part in (*with_needs(each.needs), each):
            ordered.setdefault(part.identity, part)
    absorbed = {part.identity for each in ordered.values() for part in each.absorbs}
    return [each for identity, each in ordered.items() if identity not in absorbed]


def thinned(draws: Draws, most: int) -> dict[str, np.ndarray]:
    """At most `most` of the draws, but no fewer than 8, evenly spaced along the chains."""
    count = len(next(iter(draws.values()), ()))
    kept = np.linspace(0, count - 1, min(max(most, 8), count)).astype(int)
    return {name: values[kept] for name, values in draws.items()}
