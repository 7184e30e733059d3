"""The bond between a vertical-axis blade and its strut, screened over a revolution."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.models.damage.cohesive import load_factor
from uq.models.interface import Input, Values
from uq.models.joint.air_loads import AirLoads
from uq.models.joint.blade_strut import BladeStress
from uq.models.joint.bond import Bond
from uq.models.joint.shape_family import ShapeFamily
from uq.models.life.bonded_joint import LOAD_SCALE, ROTOR_SPEED, BondedJoint
from uq.models.programs import compiled

_AIR_SCALE = Input("aerodynamic_scale", "", "factor on the air loads", default=1.0, lower=0)
BLADE_STRENGTH, WELD_STRENGTH = 310.0, 174.0  # MPa, for aluminium 6061-T6
_WORST_INTERPOLATION = 0.01


class BladeJoint(BondedJoint):
    """The bond bears the loads of the azimuth at which its normal traction peaks.

    The load factor follows from that cell's traction over a revolution (Geng et al. 2023, Eq. 9 to
    12). The strengths of the blade and of a weld, in MPa, serve only the screening.
    """

    blade_stress: BladeStress
    air: AirLoads
    family: ShapeFamily | None = eqx.field(default=None, kw_only=True)  # if sizes are inputs
    blade_strength: float = eqx.field(converter=np.float64, default=BLADE_STRENGTH, kw_only=True)
    weld_strength: float = eqx.field(converter=np.float64, default=WELD_STRENGTH, kw_only=True)

    def __check_init__(self) -> None:
        if self.rotor_speed is None:
            raise TypeError("a blade's joint needs rotor_speed, in rad/s.")

    @property
    def load_inputs(self) -> tuple[Input, ...]:
        return LOAD_SCALE, _AIR_SCALE, *(self.family.inputs if self.family else ())

    def bond_at(self, x: Values) -> Bond:
        return self.family.at(x)[0] if self.family else self.bond

    def load_cycle(self, x: Values) -> tuple[Array, Array, Array]:
        weights, tractions = self._revolution(x)
        azimuth, cell = jnp.unravel_index(jnp.argmax(tractions), tractions.shape)
        relative = tractions[:, cell] / x["tensile_strength"]
        return weights[azimuth], relative[azimuth], jnp.min(relative)

    def screening(self, x: Values) -> dict[str, Any]:
        """For blade, weld and adhesive: the stress of the worst point over a revolution.

        The blade's is the structural stress of `BladeStress`, with the local peak beside it.
        """
        x = self._filled(x)
        weights, tractions, stresses = jax.device_get(_screened(self, x))
        structural, local = (_largest_principal(weights, each) / 1e6 for each in stresses)
        fields: dict[str, tuple[np.ndarray, Any]] = {
            "blade": (structural, self.blade_strength),
            "weld": (tractions, self.weld_strength),
            "adhesive": (tractions, x["tensile_strength"]),
        }
        azimuths, places = np.asarray(self.air.azimuth_deg), {}
        for name, (field, strength) in fields.items():
            stress = field[:, field.max(axis=0).argmax()]
            highest, lowest = stress.max() / strength, stress.min() / strength
            places[name] = {
                "strength_mpa": float(strength),
                "highest_relative_stress": float(highest),
                "lowest_relative_stress": float(lowest),
                "highest_azimuth_deg": float(azimuths[stress.argmax()]),
                "lowest_azimuth_deg": float(azimuths[stress.argmin()]),
                "load_ratio": float(lowest / highest),
                "load_factor": float(_load_factor(highest, lowest, x["mean_load_exponent"])),
                "stress_mpa": stress,
            }
        places["blade"]["local_peak_mpa"] = float(local.max())
        return {"azimuth_deg": azimuths, **places}

    def details(self, x: Values) -> dict[str, Any]:
        screening = self.screening(x)
        adhesive = screening["adhesive"]
        worst = {
            at: screening[at]["highest_relative_stress"] for at in ("blade", "weld", "adhesive")
        }
        return {
            "critical_place": max(worst, key=worst.__getitem__),
            **{f"{place}_relative_stress": value for place, value in worst.items()},
            "blade_structural_stress_mpa": float(screening["blade"]["stress_mpa"].max()),
            "blade_local_peak_mpa": screening["blade"]["local_peak_mpa"],
            "critical_azimuth_deg": adhesive["highest_azimuth_deg"],
            "peak_traction_mpa": float(adhesive["stress_mpa"].max()),
            "load_ratio": adhesive["load_ratio"],
            **super().details(x),
            **({"interpolation_error": self.family.error} if self.family else {}),
            "screening": screening,
        }

    def warnings(self, x: Values) -> list[str]:
        for size in self.family.inputs if self.family else ():
            if not size.lower <= x.get(size.name, size.default) <= size.upper:
                return [
                    f"The life is undefined: {size.name} was meshed from {size.lower:.4g} to "
                    f"{size.upper:.4g}. Give it another range in [model.ranges]."
                ]
        if not np.all(np.isfinite(_screened(self, self._filled(x))[0])):
            return ["The life is undefined: momentum theory has no solution for this rotor."]
        screening = self.screening(x)
        blade, bond = (screening[at]["highest_relative_stress"] for at in ("blade", "adhesive"))
        found = super().warnings(x)
        if blade > bond:
            found.append(
                f"The blade reaches {blade:.0%} of its strength and the adhesive {bond:.0%}. This "
                "life is the adhesive's, and the blade may fail first."
            )
        if self.family and self.family.error > _WORST_INTERPOLATION:
            found.append(
                f"Between the sizes that were meshed, openings are off by {self.family.error:.1%}, "
                "and life by about three times that. Vary fewer sizes, or narrow their ranges."
            )
        return found

    def _revolution(self, x: Values) -> tuple[Array, Array]:
        """For each azimuth, the load cases' weights and each cell's normal traction in MPa."""
        speed = jnp.asarray(x.get(ROTOR_SPEED, self.rotor_speed))
        air = x.get("aerodynamic_scale", 1.0) * self.air.weights(x)
        steady = jnp.broadcast_to(jnp.array([speed**2, 1.0]), (len(air), 2))
        weights = x.get("load_scale", 1.0) * jnp.hstack([steady, air])
        return weights, 1e3 * x["adhesive_stiffness"] * weights @ self.intact_openings(x)[..., 0]


@compiled
def _screened(joint: BladeJoint, x: Values) -> tuple[Array, Array, BladeStress]:
    stress = joint.family.at(x)[1] if joint.family else joint.blade_stress
    return *joint._revolution(x), stress  # noqa: SLF001


_load_factor = compiled(load_factor)


def _largest_principal(weights: np.ndarray, stresses: np.ndarray) -> np.ndarray:
    """(azimuth, point), by Smith's (1961) closed form, which is several times as fast as LAPACK."""
    stress = np.tensordot(weights, stresses, 1)
    mean = np.trace(stress, axis1=-2, axis2=-1) / 3
    a, b, c = (stress[..., i, i] - mean for i in range(3))
    d, e, f = stress[..., 0, 1], stress[..., 1, 2], stress[..., 0, 2]
    size = np.sqrt((a * a + b * b + c * c) / 6 + (d * d + e * e + f * f) / 3)
    determinant = a * b * c + 2 * d * e * f - a * e * e - b * f * f - c * d * d
    cosine = np.clip(determinant / np.maximum(2 * size**3, 1e-300), -1.0, 1.0)
    return mean + 2 * size * np.cos(np.arccos(cosine) / 3)
