"""`kind = "crack_growth"`: a crack that grows by Paris's law."""

from typing import TYPE_CHECKING

from uq.case.kinds import Kind
from uq.io.toml.section import Section

if TYPE_CHECKING:
    from uq.models.interface import LifeModel


class Settings(Section):
    pass


def build(settings: Settings) -> "LifeModel":
    from uq.models.life.crack_growth import CrackGrowth

    return CrackGrowth()


_EQUATIONS = (
    "life = the time in which the depth a grows from initial_depth to critical_depth. da/dN = "
    "exp(log_paris_coefficient) K^paris_exponent, where K = geometry_factor * stress_range * "
    "sqrt(pi a), in N and mm."
)
KIND = Kind(Settings, build, stress_unit="MPa", equations=_EQUATIONS)
