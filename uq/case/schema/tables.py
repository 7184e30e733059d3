"""The tables of a case file, apart from `[calibration]`, `[site]` and each kind's `[model]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from uq.case.schema.periods import PeriodSettings
from uq.errors import InputError, located, suggestion
from uq.io.toml.section import Positive, Section
from uq.probability.distributions import FAMILIES, Distribution, checked_number


def read_variable(name: str, written: Any) -> Distribution | float:
    """A number, or a table with `dist` and its parameters."""
    with located(name):
        if isinstance(written, Distribution):
            return written
        if not isinstance(written, dict):
            if isinstance(written, str):
                raise InputError(f"{written!r:.60} is text. Write a number without quotes.")
            return checked_number(written, "the value")
        if "dist" not in written:
            raise InputError('it has no dist. Add one, such as dist = "normal", or write a number.')
        family = str(written["dist"])
        if family not in FAMILIES:
            raise InputError(f"unknown dist '{family}'. {suggestion(family, FAMILIES)}")
        return FAMILIES[family](**{key: value for key, value in written.items() if key != "dist"})


class Correlation(Section):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    rho: Annotated[float, Field(gt=-1, lt=1)]


class SystemSettings(Section):
    """`count` copies of the model, or the several expressions of `g`."""

    kind: Literal["series", "parallel", "k_out_of_n"]
    count: Annotated[int, Field(ge=1, le=100)] | None = None
    failures: Annotated[int, Field(ge=1)] | None = None
    shared: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _failures_suit_the_kind(self) -> Self:
        if (self.kind == "k_out_of_n") != (self.failures is not None):
            raise ValueError(
                'kind = "k_out_of_n" goes with failures, the number of failed components that '
                "fails the system. Give both or neither."
            )
        return self

    def failures_of(self, count: int) -> int:
        return self.failures or (1 if self.kind == "series" else count)


class Analysis(Section):
    """`[analysis]`. Each key is also a flag of `uq run` and an argument of `uq.run`."""

    method: Literal[
        "auto", "form", "sorm", "monte_carlo", "importance", "subset", "line", "surrogate"
    ] = "auto"
    cov: Annotated[float, Field(gt=0, le=0.5)] = 0.02
    max_evaluations: Annotated[float, Field(ge=100, le=1e11)] | None = None
    max_iterations: Annotated[int, Field(ge=1, le=100_000)] = 200
    times: Annotated[list[Positive], Field(min_length=1, max_length=200)] | None = None
    study: bool = False
    solve_for: str | None = None
    target_beta: Annotated[float, Field(ge=-10, le=10)] | None = None
    annual: bool = False
    survived: Positive | None = None
    fleet: Annotated[int, Field(ge=1, le=10**7)] = 1
    failed: Annotated[int, Field(ge=0)] = 0
    fleet_shared: list[str] = Field(default_factory=list)
    pod: dict[str, Any] | str | None = None
    more_coupons: Annotated[int, Field(ge=1, le=1000)] | None = None
    test_stresses: Annotated[list[Positive], Field(min_length=1, max_length=50)] | None = None

    def check(self, *, is_inspected: bool = False) -> None:
        """Keys that need another. Run once the flags are merged in."""
        needs = {
            "solve_for": "target_beta",
            "fleet": "survived",
            "failed": "survived",
            "fleet_shared": "survived",
            "test_stresses": "more_coupons",
        }
        for key, other in needs.items():
            default = type(self).model_fields[key].get_default(call_default_factory=True)
            is_given = getattr(self, other) is not None or (other == "survived" and is_inspected)
            if getattr(self, key) != default and not is_given:
                raise InputError(f"{key} needs {other}. Give it too (--{other.replace('_', '-')}).")
        if self.failed >= self.fleet:
            raise InputError(
                f"{self.failed} failed of a fleet of {self.fleet} leaves no survivor. Give fleet, "
                "the number of parts that entered service."
            )

    @property
    def budget(self) -> int | None:
        return None if self.max_evaluations is None else int(self.max_evaluations)


class CaseFile(Section):
    format_version: Annotated[int, Field(ge=1, le=1)] = 1
    title: str = ""
    model: dict[str, Any]
    variables: dict[str, Any] = Field(default_factory=dict)
    correlations: list[Correlation] = Field(default_factory=list)
    calibration: dict[str, Any] | None = None
    site: dict[str, Any] | None = None
    turbulence: dict[str, Any] | None = None
    farm: dict[str, Any] | None = None
    periods: Annotated[list[PeriodSettings], Field(max_length=100)] = Field(default_factory=list)
    system: SystemSettings | None = None
    inspections: list[Any] = Field(default_factory=list)
    analysis: Analysis = Field(default_factory=Analysis)
