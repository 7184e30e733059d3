"""The life of a bonded joint that cracks progressively: what all its geometries share."""

import abc
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_batching import sequential_vmap

from uq.models.damage import cohesive
from uq.models.damage.cracking import Cracking, Loading, Status, crack, elastic_openings
from uq.models.interface import Input, LifeModel, Values, as_arrays
from uq.models.joint.bond import Bond, Flaw, bonded_fraction
from uq.models.programs import compiled

LOAD_RATIO = Input(
    "load_ratio", "", "least over greatest load of a cycle, R", lower=-1, upper=1, closed=True
)
LOAD_SCALE = Input("load_scale", "", "factor on all loads", default=1.0, lower=0)
_MEAN_EXPONENT = Input("mean_load_exponent", "", "m, in the load factor", lower=0)
_LOAD_FACTOR = Input("load_factor", "", "gamma, which weighs the load ratio", lower=0, upper=1)
_DOWNTIME = Input("downtime", "", "share of time at rest", 0.0, lower=0, upper=1, closed=True)
ROTOR_SPEED = "rotor_speed_rad_s"
_FLAW_SCALE = Input("flaw_scale", "", "factor on the axes of every flaw", default=1.0, lower=0)


def _rows(flaws: Any) -> Array | np.ndarray:
    return jnp.asarray(flaws, dtype=float).reshape(-1, 4) if len(flaws) else np.empty((0, 4))


def _number(value: float | None) -> float | None:
    """A NumPy scalar is an argument of a compiled program, so a new one compiles nothing."""
    return None if value is None else np.float64(value)


class JointOptions(TypedDict, total=False):
    """The optional fields of `BondedJoint`."""

    flaws: Sequence[Flaw]
    rotor_speed: float | None
    speed_varies: bool
    given_load_factor: bool
    step: float
    specimen: "BondedJoint | None"
    notes: tuple[str, ...]
    load_warnings: tuple[str, ...]


class _Path(NamedTuple):
    cracking: Cracking
    bonded: Array  # the share of each cell outside the flaws
    load_factor: Array
    derived_load_factor: Array
    areas: Array
    corners: Array
    softens: Array


class BondedJoint(LifeModel):
    """Cohesive fatigue of a bond between elastic parts (Geng et al. 2023).

    Each cell gains fatigue damage at dD_f / dN = alpha ((lambda - lambda_th) gamma^n)^p, where
    lambda is its opening in metres. The life ends when the bond can no longer bear the load.

    Attributes:
        bond: The parts, condensed to the bond's cells.
        flaws: Gaps in the adhesive, given as a sequence of `Flaw` and held as rows of an array.
        rotor_speed: In rad/s. With it a cycle is a revolution and life is in years; without it,
            life is in cycles.
        speed_varies: Whether the rotor speed is an input, with `rotor_speed` as its default.
        given_load_factor: Whether gamma is an input, instead of following from the loads.
        step: The most that one cycle jump may add to fatigue damage.
        specimen: The lap joint on which the adhesive was tested.
        notes: How the loads were read.
        load_warnings: What was doubtful in them.
    """

    bond: Bond
    flaws: Any = eqx.field(converter=_rows, default=(), kw_only=True)
    rotor_speed: float | None = eqx.field(converter=_number, default=None, kw_only=True)
    speed_varies: bool = eqx.field(static=True, default=False, kw_only=True)
    given_load_factor: bool = eqx.field(static=True, default=False, kw_only=True)
    step: float = eqx.field(static=True, default=0.2, kw_only=True)
    specimen: "BondedJoint | None" = eqx.field(default=None, kw_only=True)
    notes: tuple[str, ...] = eqx.field(static=True, default=(), kw_only=True)
    load_warnings: tuple[str, ...] = eqx.field(static=True, default=(), kw_only=True)

    def __check_init__(self) -> None:
        for number, flaw in enumerate(self.flaws, 1):
            left = np.asarray(bonded_fraction(self.bond.corners, flaw[None]))
            if not (left.min() < 1 - 1e-9 and left.max() > 1e-9):
                low, high = np.sort(np.reshape(self.bond.corners, (-1, 2)), axis=0)[[0, -1]]
                raise ValueError(
                    f"flaw {number} misses the bond or covers all of it. The bond spans x from "
                    f"{low[0]:.3g} to {high[0]:.3g} m and y from {low[1]:.3g} to {high[1]:.3g} m."
                )

    @property
    def evaluation_budget(self) -> int:
        """About three minutes' worth, from the measured growth of a life's cost."""
        seconds = 0.37 * (len(self.bond.stiffness) / 288) ** 2 * 0.2 / self.step
        return int(np.clip(180 / seconds, 300, 3000))

    @property
    def is_iterative(self) -> bool:
        return True

    @property
    @abc.abstractmethod
    def load_inputs(self) -> tuple[Input, ...]:
        """The names that `load_cycle` reads, beside those of the adhesive."""

    @abc.abstractmethod
    def load_cycle(self, x: Values) -> tuple[Array, Array, Array]:
        """The load cases' weights at the peak; then the peak and the valley over the strength."""

    @property
    def inputs(self) -> tuple[Input, ...]:
        inputs = [*cohesive.ADHESIVE_INPUTS, _MEAN_EXPONENT, *self.load_inputs]
        if self.given_load_factor:
            inputs.append(_LOAD_FACTOR)
        if self.rotor_speed is not None:
            inputs.append(_DOWNTIME)
        if self.speed_varies:
            inputs.append(Input(ROTOR_SPEED, "rad/s", "rotor speed", self.rotor_speed, lower=0))
        if len(self.flaws):
            inputs.append(_FLAW_SCALE)
        return tuple(inputs)

    @property
    def life_unit(self) -> str:
        return "cycles" if self.rotor_speed is None else "years"

    def log_life(self, x: Values) -> Array:
        return _log_life(self, self._vector(x))

    def bond_at(self, x: Values) -> Bond:
        """The bond, which in a subclass may depend on the inputs."""
        return self.bond

    def load_factor(self, x: Values) -> Array:
        """gamma, as given or as the loads imply."""
        return jnp.asarray(x["load_factor"]) if self.given_load_factor else self._derived_factor(x)

    def intact_openings(self, x: Values) -> Array:
        """Openings (load case, cell, component) of the bond without damage or flaws, in metres."""
        bond = self.bond_at(x)
        return elastic_openings(
            bond.stiffness, bond.areas, 1e9 * x["adhesive_stiffness"], bond.loads
        )

    def cracking(self, x: Values) -> Cracking:
        """The whole path to failure."""
        return _path_at(self, self._filled(x)).cracking

    def details(self, x: Values) -> dict[str, Any]:
        return self._details(_path_at(self, self._filled(x)), x)

    def _details(self, found: _Path, x: Values) -> dict[str, Any]:
        path, bonded, factor, derived, areas, corners, _ = jax.device_get(found)
        states = jax.tree.map(lambda rows: rows[: path.steps + 1], path.history)
        areas = areas * bonded
        parted = (states.damage > 1 - 1e-6) & (bonded > 0)
        cracked = parted @ areas / areas.sum()
        first = states.opening[0] / states.level[0]
        sizes = np.hypot(np.maximum(first[:, 0], 0), np.linalg.norm(first[:, 1:], axis=1))
        scale = x.get("flaw_scale", 1.0)
        brittle = areas @ (parted[-1] & (states.fatigue[-1] >= 1))
        status = Status(int(path.status))
        life = {Status.ARRESTED: np.inf, Status.NOT_CONVERGED: np.nan}.get(status, path.cycles)
        return {
            "life_cycles": float(life),
            "outcome": status.name.lower(),
            "first_crack_cycles": float(states.cycles[cracked > 0][0]) if cracked.any() else None,
            "brittle_share": float(brittle / (areas @ parted[-1])) if cracked.any() else None,
            "peak_opening_m": float(first[bonded > 0, 0].max()),
            "peak_effective_opening_m": float(sizes[bonded > 0].max()),
            "load_factor": float(factor),
            "derived_load_factor": float(derived),
            "bonded_area_m2": float(areas.sum()),
            "cycle_jumps": int(path.steps),
            "cells": {
                "corners_m": corners,
                "bonded_fraction": bonded,
                "effective_opening_m": np.where(bonded > 0, sizes, 0.0),
                "flaws_m": np.asarray(self.flaws) * [1, 1, scale, scale],
            },
            "history": {
                "cycles": states.cycles,
                "load_level": states.level,
                "cracked_share": cracked,
                "damage": states.damage.round(6),
                "fatigue_damage": states.fatigue.round(6),
            },
        }

    def warnings(self, x: Values) -> list[str]:
        path = _path_at(self, self._filled(x))
        if not path.softens:
            return [
                "The life is undefined: each toughness must exceed strength² / (2 "
                "adhesive_stiffness). Check that they are in N/mm, MPa and N/mm³."
            ]
        found = self._details(path, x)
        texts = list(self.load_warnings)
        if found["outcome"] == "not_converged":
            texts.append(
                "The life is undefined: the crack could not be followed. Try a smaller step."
            )
        if found["outcome"] == "failed_at_once":
            share = found["history"]["load_level"].max()
            texts.append(f"The joint breaks on first loading, at {share:.0%} of the peak load.")
        if found["outcome"] == "arrested":
            texts.append(
                f"The life is unlimited: with {found['history']['cracked_share'][-1]:.0%} of the "
                "bond cracked, no cell opens beyond opening_threshold. Check that it is in metres, "
                "and compare with a finer mesh, since large cells can stop a crack."
            )
        elif x["opening_threshold"] > 0.6 * found["peak_effective_opening_m"]:
            texts.append(
                "The peak opening is close to opening_threshold, where life depends strongly on "
                "the size of the cells. Compare with a finer mesh."
            )
        given, derived = found["load_factor"], found["derived_load_factor"]
        if derived > 1.02 * given:
            times = (derived / given) ** (x["load_factor_exponent"] * x["fatigue_exponent"])
            texts.append(
                f"The loads give a load factor of {derived:.3g}, above the given {given:.3g}. "
                f"With it the life would be {times:.3g} times shorter."
            )
        return texts

    def _vector(self, x: Values) -> Array:
        return jnp.stack([jnp.asarray(value, dtype=float) for value in self._filled(x).values()])

    def _named(self, vector: Array) -> dict[str, Array]:
        return {each.name: vector[at] for at, each in enumerate(self.inputs)}

    def _filled(self, x: Values) -> dict[str, Any]:
        """The model's own inputs and no others, with the defaults."""
        return as_arrays(
            {
                each.name: x[each.name] if each.default is None else x.get(each.name, each.default)
                for each in self.inputs
            }
        )

    def _derived_factor(self, x: Values) -> Array:
        _, highest, lowest = self.load_cycle(x)
        return cohesive.load_factor(highest, lowest, x["mean_load_exponent"])

    @jax.jit
    def _path(self, vector: Array) -> _Path:
        x = self._named(vector)
        bond, speed = self.bond_at(x), x.get(ROTOR_SPEED, self.rotor_speed)
        bonded = bonded_fraction(bond.corners, self.flaws, x.get("flaw_scale", 1.0))
        # Only the lag of static damage reads the frequency, so a test's own does not matter.
        frequency = 1.0 if speed is None else speed / (2 * np.pi)
        force = self.load_cycle(x)[0] @ bond.loads
        loading = Loading(bond.stiffness, force, bond.areas * bonded, jnp.asarray(frequency))
        factor = self.load_factor(x)
        adhesive = cohesive.Adhesive.from_values(x, factor)
        return _Path(
            cracking=crack(adhesive, loading, step=self.step),
            bonded=bonded,
            load_factor=factor,
            derived_load_factor=self._derived_factor(x),
            areas=bond.areas,
            corners=bond.corners,
            softens=adhesive.softens,
        )

    def solve(self, vector: Array) -> Array:
        """ln life from the inputs in their order, with forward derivatives only."""
        log_life = self._path(vector).cracking.log_cycles
        if self.rotor_speed is not None:
            x = self._named(vector)
            speed = x.get(ROTOR_SPEED, self.rotor_speed)
            log_life -= jnp.log(cohesive.revolutions_per_year(speed, x["downtime"]))
        return log_life


@compiled
def _path_at(joint: BondedJoint, x: Values) -> _Path:
    return joint._path(joint._vector(x))  # noqa: SLF001


# A batch is solved one life at a time: lives take different numbers of steps, and the time goes
# into factorisations, which batching does not speed up.
@jax.custom_jvp
def _log_life(joint: BondedJoint, vector: Array) -> Array:
    return sequential_vmap(BondedJoint.solve)(joint, vector)


@_log_life.defjvp
def _log_life_jvp(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    """Linear in the tangent, so reverse mode works although the solver has a while loop."""
    value, gradient = _with_gradient(*primals)
    return value, gradient @ tangents[1]


@jax.custom_jvp
@sequential_vmap
@jax.jit
def _with_gradient(joint: BondedJoint, vector: Array) -> tuple[Array, Array]:
    def twice(vector: Array) -> tuple[Array, Array]:
        value = joint.solve(vector)
        return value, value  # one to differentiate, and one to keep

    gradient, value = jax.jacfwd(twice, has_aux=True)(vector)
    return value, jnp.where(jnp.isinf(value), 0.0, gradient)


@_with_gradient.defjvp
def _with_gradient_jvp(primals: tuple, tangents: tuple) -> tuple:
    # Differentiating the rule above would hold the Jacobians fixed, and so be silently wrong.
    raise NotImplementedError(
        "a bonded joint has no exact second derivatives. Take differences of the gradient, over "
        "about 2 % of each input so as to span the small kinks where cells give way."
    )


class ExportedJoint(BondedJoint):
    """Any joint, from a bond with one load case: the loads at the peak of the cycle.

    The load factor follows Eq. 12 of Geng et al. (2023), with the worst cell's traction over its
    mixed-mode strength. The bond is in N and m; `BondedJoint` has the fatigue law and the options.
    """

    @property
    def load_inputs(self) -> tuple[Input, ...]:
        return LOAD_SCALE, LOAD_RATIO

    def load_cycle(self, x: Values) -> tuple[Array, Array, Array]:
        scale = jnp.asarray(x.get("load_scale", 1.0))
        opening = scale * self.intact_openings(x)[0]
        onset, _ = cohesive.opening_limits(cohesive.Adhesive.from_values(x, 1.0), opening)
        highest = jnp.max(cohesive.effective_opening(opening) / onset)
        return scale[None], highest, x["load_ratio"] * highest
