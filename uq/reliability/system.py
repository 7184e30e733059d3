"""Systems of components: series, parallel and k out of n."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.errors import InputError, suggestion
from uq.probability.distributions import Distribution
from uq.probability.transform import stacked
from uq.reliability.belief import Belief
from uq.reliability.limit_state import LimitState
from uq.reliability.problem import About, Component, Problem, made, specimen_variables

MAX_COMPONENTS = 100
SPECIMEN = "specimen"  # in `shared`, it stands for all the variables of specimen scatter
_LEAST_BUDGET = 2_000_000  # the components share a budget, but not to below this

_Names = tuple[tuple[str, str], ...]


class System(LimitState):
    """The margin of the `failures`-th weakest component.

    Copies of one limit state are held once and evaluated together. So `names` has, for each of
    `kinds`, the pairs (own name, name in the system) of each of its copies.
    """

    kinds: tuple[LimitState, ...]
    names: tuple[tuple[_Names, ...], ...] = eqx.field(static=True)
    failures: int = eqx.field(static=True)

    def __call__(self, x: Mapping[str, Any]) -> Array:
        pairs = zip(self.kinds, self.names, strict=True)
        margins = jnp.concatenate([_margins(kind, copies, x) for kind, copies in pairs])
        order = jnp.argmin(margins)[None] if self.failures == 1 else jnp.argsort(margins)
        chosen = order[self.failures - 1]
        # Sorting would put an undefined margin last, as if it were the safest.
        return jnp.where(jnp.isnan(margins).any(), jnp.nan, margins[chosen])

    @property
    def budget(self) -> int:
        least = min(kind.budget for kind in self.kinds)
        return max(least // sum(map(len, self.names)), min(least, _LEAST_BUDGET))

    @property
    def tolerance(self) -> float:
        return max(kind.tolerance for kind in self.kinds)

    @property
    def has_exact_hessian(self) -> bool:
        return all(kind.has_exact_hessian for kind in self.kinds)

    @property
    def log_threshold(self) -> str | None:
        pairs = zip(self.kinds, self.names, strict=True)
        found = {dict(n).get(kind.log_threshold or "") for kind, copies in pairs for n in copies}
        return found.pop() if len(found) == 1 else None


def _margins(kind: LimitState, copies: Sequence[_Names], x: Mapping[str, Any]) -> Array:
    by_copy = [dict(names) for names in copies]
    known = {own: [names[own] for names in by_copy] for own in by_copy[0]}
    common = {own: x[names[0]] for own, names in known.items() if len(set(names)) == 1}
    separate = {own: stacked(x, names) for own, names in known.items() if own not in common}
    if not separate:
        return jnp.broadcast_to(kind(common), len(copies))
    if kind.budget < _LEAST_BUDGET // 100:  # a slow model has large arrays of its own
        return jax.lax.map(lambda own: kind(common | own), separate)
    return jax.vmap(lambda own: kind(common | own))(separate)


def _by_kind(members: Sequence[Component]) -> list[list[Component]]:
    """Those with one limit state and the same data, whatever their numbers."""
    kinds: dict[Hashable, list[Component]] = {}
    for number, each in enumerate(members):
        flat = each.problem.flat
        key = flat.shape.limit_state, tuple(map(id, flat.arrays)), frozenset(each.names)
        kinds.setdefault(number if flat.black_boxes else key, []).append(each)
    return list(kinds.values())


def interchangeable(problem: Problem) -> list[np.ndarray]:
    """Sets of identical components in series, each as (component, position of its own variables).

    Exchanging the variables of two of them leaves the margin as it is.
    """
    members, layout = problem.about.components, problem.flat.layout
    if not members or not isinstance(whole := problem.limit_state, System) or whole.failures > 1:
        return []
    numbers, place = problem.parameters, {name: at for at, name in enumerate(layout.names)}
    uses = Counter(name for each in members for name in each.names.values())
    rhos: dict[str, dict[str, float]] = defaultdict(dict)
    for (first, second), rho in problem.correlations.items():
        rhos[first][second] = rhos[second][first] = rho

    def described(name: str, own_names: Mapping[str, str]) -> Hashable:
        if name not in place:  # a constant, or else a formula that has replaced a variable
            return name if name in problem.about.belief.links else numbers.get(name, name)
        if uses[name] > 1:
            return name
        variable = layout.variables[place[name]]
        written = tuple((p, numbers[f"{name}.{p}"]) for p in variable.parameters)
        paired = frozenset((own_names.get(other, other), r) for other, r in rhos[name].items())
        return variable.family, written, paired

    sets: dict[Hashable, list[list[int]]] = {}
    for number, kind in enumerate(_by_kind(members)):
        for each in kind:
            own_names = {name: own for own, name in each.names.items()}
            names = [each.names[own] for own in sorted(each.names)]
            key = number, *(described(name, own_names) for name in names)
            own = [place[name] for name in names if name in place and uses[name] == 1]
            sets.setdefault(key, []).append(own)
    return [np.array(each) for each in sets.values() if len(each) > 1 and each[0]]


def system(
    components: Sequence[Problem] | Mapping[str, Problem],
    *,
    failures: int = 1,
    shared: Collection[str] = (),
) -> Problem:
    """A problem that fails when some number of its components do.

    Args:
        components: The problems, in a list or by name.
        failures: How many must fail: 1 is a series system, and all of them a parallel one.
        shared: The random variables that take one value for all components. Any other is
            independent between them, and becomes `name[1]`, `name[2]` or `name[key]`. A constant
            keeps its name where all components agree on it. Components with the same posterior
            share its parameters. Each is its own specimen, unless "specimen" is named here.

    Example:
        >>> weld = uq.Problem(lambda R, S: R - S, {"R": uq.Normal(7, 1), "S": uq.Normal(2, 1)})
        >>> list(uq.system([weld, weld], shared=["S"]).variables)
        ['R[1]', 'S', 'R[2]']
    """
    parts = components if isinstance(components, Mapping) else dict(enumerate(components, 1))
    if not 1 <= len(parts) <= MAX_COMPONENTS:
        raise InputError(f"there are {len(parts)} components. Give 1 to {MAX_COMPONENTS}.")
    if not 1 <= failures <= len(parts):
        raise InputError(
            f"failures is {failures}. Give 1 to {len(parts)}, the number of components."
        )
    if any(part.about.record for part in parts.values()):
        raise InputError("a component has a record. Form the system first, then call in_service.")
    written = {label: _without_formulas(part) for label, part in parts.items()}
    if SPECIMEN in shared:
        specimens = {name for part in parts.values() for name in specimen_variables(part)}
        if specimens:
            shared = [*(name for name in shared if name != SPECIMEN), *specimens]
    common = _common_names(list(written.values()), shared) - _believed_differently(parts.values())
    variables: dict[str, Any] = {}
    correlations: dict[tuple[str, str], Any] = {}
    members = []
    for label, part in parts.items():
        renamed = {n: n if n in common else f"{n}[{label}]" for n in written[label]}
        variables |= {renamed[name]: value for name, value in written[label].items()}
        for (first, second), rho in part.correlations.items():
            if (first in common) != (second in common):
                raise InputError(f"{first} and {second} are correlated. Share both or neither.")
            pair = renamed[first], renamed[second]
            pair = pair[::-1] if pair[::-1] in correlations else pair
            if correlations.setdefault(pair, rho) != rho:
                raise InputError(
                    f"the components differ on the correlation of {first} and {second}."
                )
        members.append(Component(part, renamed))
    kinds = _by_kind(members)
    limit_state = System(
        kinds=tuple(copies[0].problem.limit_state for copies in kinds),
        names=tuple(tuple(tuple(each.names.items()) for each in copies) for copies in kinds),
        failures=failures,
    )
    about = About(
        belief=Belief.joined([each.problem.about.belief.renamed(each.names) for each in members]),
        warnings=tuple(dict.fromkeys(w for each in members for w in each.problem.about.warnings)),
        notes=tuple(dict.fromkeys(n for each in members for n in each.problem.about.notes)),
        components=tuple(members),
        labels=tuple(map(str, parts)),
    )
    return made(limit_state, variables, correlations, about)


def _without_formulas(part: Problem) -> dict[str, Any]:
    """A component works out its own formulas."""
    return {name: value for name, value in part.variables.items() if not isinstance(value, str)}


def if_independent(probabilities: Sequence[float], failures: int) -> float:
    """The system's pf if its components shared nothing: P^n for a parallel system."""
    counts = np.ones(1)
    for pf in probabilities:
        counts = np.convolve(counts, [1 - pf, pf])
    return float(counts[failures:].sum())


def _common_names(written: list[dict[str, Any]], shared: Collection[str]) -> set[str]:
    forms: dict[str, list[Any]] = {}
    for variables in written:
        for name, value in variables.items():
            form = (value.family, value.parameters) if isinstance(value, Distribution) else value
            forms.setdefault(name, []).append(form)
    alike = {name for name, each in forms.items() if all(form == each[0] for form in each)}
    for name in shared:
        if name not in forms:
            raise InputError(f"shared: there is no variable '{name}'. {suggestion(name, forms)}")
        if name not in alike:
            raise InputError(
                f"shared: the components describe '{name}' differently. Make them agree."
            )
    return {name for name in alike if name in shared or not isinstance(forms[name][0], tuple)}


def _believed_differently(parts: Collection[Problem]) -> set[str]:
    """Constants that the components take from different posteriors, or not all from one."""
    sources: dict[str, set[str | None]] = {}
    for part in parts:
        for name in part.flat.layout.constants:
            link = part.about.belief.links.get(name)
            sources.setdefault(name, set()).add(link.evidence.identity if link else None)
    return {name for name, each in sources.items() if len(each) > 1}
