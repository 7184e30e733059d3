"""A case file, checked as far as is possible without importing JAX."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

from uq.calibration.curves.settings import is_code_curve
from uq.case.kinds import kind_named, kind_names
from uq.case.schema.overrides import apply_overrides
from uq.case.schema.periods import PeriodSettings, period_variables
from uq.case.schema.tables import Analysis, CaseFile, SystemSettings, read_variable
from uq.case.user_function import PythonSettings, faults_in
from uq.errors import InputError, located, suggestion
from uq.io.toml.reader import validate
from uq.io.toml.section import Section
from uq.probability.distributions import Distribution
from uq.probability.expression import Parsed, parse
from uq.reliability.record import Inspection, inspections_in

if TYPE_CHECKING:
    from uq.case.schema.calibration import CalibrationSettings
    from uq.case.schema.site import SiteSettings, TurbulenceSettings
    from uq.case.turbine import FarmTable


class ExpressionSettings(Section):
    g: str | dict[str, str]  # a table gives the components of a system


class Known(NamedTuple):
    """The names that an expression may use. A saved posterior's are known only once it is read."""

    names: list[str]
    is_open: bool


@dataclass(frozen=True)
class Tables:
    """The rest of a case, which its assembly reads."""

    model: Section
    expressions: dict[str, Parsed]
    calibration: "CalibrationSettings | None"
    site: "SiteSettings | None"
    system: SystemSettings | None
    analysis: Analysis
    inspections: tuple[Inspection, ...]
    written: dict[str, Any]  # as the file has them
    overrides: dict[str, Any]
    posterior: Any  # a fit, or its path, that stands in for the tests of its kind
    periods: tuple[PeriodSettings, ...] = ()  # a period's `model` is a whole [model], checked
    turbulence: "TurbulenceSettings | None" = None
    farm: "FarmTable | None" = None


@dataclass(frozen=True, repr=False)
class Description:
    """What a case file says, once its keys and values have been checked."""

    path: Path
    title: str
    kind: str
    variables: dict[str, Distribution | float | str]
    correlations: dict[tuple[str, str], float]
    tables: Tables

    def with_values(self, values: Mapping[str, object] | None = None, /, **more: object) -> Self:
        """A copy, changed as by `--set`: `k=2.0`, or `{"R.mean": 8.0, "model.zero_level": 25}`."""
        overrides = {**self.tables.overrides, **(values or {}), **more}
        return checked(type(self), self.tables.written, self.path, overrides, self.tables.posterior)

    @property
    def written_variables(self) -> dict[str, Distribution | float | str]:
        """As the file has them. Past tests are not changed by asking about other values."""
        written = self.tables.written.get("variables", {})
        return {name: _variable(name, value) for name, value in written.items()}

    @property
    def files(self) -> list[Path]:
        """The case and every file that it names."""
        tables = self.tables
        named = [tables.model, tables.calibration, tables.site, tables.posterior, tables.periods]
        named += [tables.turbulence, tables.farm.settings if tables.farm else None]
        found = [self.path, *_paths_in(named)]
        for model in (tables.model, *(period.model for period in tables.periods)):
            found += getattr(model, "listed_files", ())
        if isinstance(tables.model, PythonSettings):
            found.append(tables.model.file(self.path.parent))
        return [path for path in dict.fromkeys(found) if path.is_file()]

    def __repr__(self) -> str:
        return f"Case({str(self.path)!r}, kind={self.kind!r})"


D = TypeVar("D", bound=Description)


def asking(case: D, questions: Mapping[str, object]) -> D:
    """With these keys of `[analysis]`, unless they are None."""
    asked = {f"analysis.{k}": _plain(value) for k, value in questions.items() if value is not None}
    if asked:
        case = case.with_values(asked)
    with located(case.path):
        case.tables.analysis.check(is_inspected=bool(case.tables.inspections))
    return case


@contextmanager
def naming_faults(case: Description) -> Iterator[None]:
    """Put the case's name in an input error, and the line in an error of a user's function."""
    model = case.tables.model
    own = model.file(case.path.parent) if isinstance(model, PythonSettings) else None
    with located(case.path), faults_in(own):
        yield


def checked(
    into: type[D], data: dict[str, Any], path: Path, overrides: dict[str, Any], posterior: Any
) -> D:
    """The tables `data` of the file `path`, with the overrides applied."""
    changed, file = data, validate(CaseFile, data, path)
    if overrides:
        with located(path):
            changed = apply_overrides(data, overrides)
        file = validate(CaseFile, changed, path)
    farm = None
    if file.farm is not None:
        from uq.case.turbine import farm_table

        farm = farm_table(file, path)
        with located(path):
            changed = apply_overrides(changed, farm.overrides | overrides)
        file = validate(CaseFile, changed, path)
    _share_code_curve(file)
    kind, settings = _model(file.model, path)
    calibration = None
    if file.calibration is not None:
        from uq.case.schema.calibration import CalibrationSettings

        calibration = validate(CalibrationSettings, file.calibration, path, "calibration")
    site = None
    if file.site is not None:
        from uq.case.schema.site import RelativeSiteSettings, SiteSettings

        section = RelativeSiteSettings if farm and farm.scales_mast else SiteSettings
        site = validate(section, file.site, path, "site")
    turbulence = None
    if file.turbulence is not None:
        from uq.case.schema.site import TurbulenceSettings

        turbulence = validate(TurbulenceSettings, file.turbulence, path, "turbulence")
    periods = tuple(_period(file, number, path) for number in range(len(file.periods)))
    with located(path):
        of_periods = period_variables([vars(each) for each in periods], file.variables)
        variables = {k: _variable(k, v) for k, v in (file.variables | of_periods).items()}
        for name in variables:
            if not name.isidentifier():
                raise InputError(f"variables: '{name}' is not a name. Use letters, digits and _.")
        correlations = _correlations(file, variables)
        inspections = inspections_in(file.inspections)
        is_saved = posterior is not None or (
            calibration is not None and calibration.posterior is not None
        )
        names = Known(
            [*_names(variables, calibration), *(site.supplied if site else ())], is_open=is_saved
        )
        formulas = _parsed(
            "variables", {k: v for k, v in variables.items() if isinstance(v, str)}, names
        )
        expressions = _expressions(settings, names) if kind == "expression" else {}
        _check_system(file.system, expressions)
        _check_zero_level(settings, calibration)
        if kind in ("expression", "python"):
            added = overrides.keys() & file.variables.keys()
            _check_added(
                added, data.get("variables", {}), [*expressions.values(), *formulas.values()]
            )
        if kind == "python":
            with located("model.function"):
                settings.file(path.parent)
    tables = Tables(
        settings,
        expressions,
        calibration,
        site,
        file.system,
        file.analysis,
        inspections,
        data,
        overrides,
        posterior,
        periods=periods,
        turbulence=turbulence,
        farm=farm,
    )
    return into(path, file.title or path.stem, kind, variables, correlations, tables)


def _share_code_curve(file: CaseFile) -> None:
    """A code's curve, named in either table, is the prior for the case's coupon tests."""
    tests = file.calibration
    if not tests or "data" not in tests or file.model.get("kind") in ("expression", "python"):
        return
    if is_code_curve(file.model.get("sn_curve")):
        tests.setdefault("curve", file.model["sn_curve"])
    elif is_code_curve(tests.get("curve")):
        file.model.setdefault("sn_curve", tests["curve"])


def _check_added(
    names: Collection[str], written: Collection[str], expressions: Collection[Parsed]
) -> None:
    """A variable that only `--set` gives, and that nothing uses, is a misspelling."""
    for name in sorted(names):
        if name not in written and not any(name in each.names for each in expressions):
            remedy = suggestion(name, written)
            raise InputError(f"cannot set '{name}', which is not in [variables]. {remedy}")


def _period(file: CaseFile, number: int, path: Path) -> PeriodSettings:
    """With its keys of `[model]` laid over the case's."""
    period, place = file.periods[number], f"periods[{number + 1}].model"
    if period.model is None:
        return period
    if not isinstance(period.model, dict) or "kind" in period.model:
        raise InputError(f"{path}: {place}: give a table with keys of [model], other than kind.")
    if file.model["kind"] in ("expression", "python"):
        raise InputError(f"{path}: {place}: this kind has one model for all periods. Remove it.")
    keys = _laid_over(file.model, period.model)
    return period.model_copy(update={"model": _model(keys, path, place)[1]})


def _laid_over(usual: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    if isinstance(usual.get("loads"), dict) and isinstance(own.get("loads"), dict):  # a crack's
        return usual | own | {"loads": _laid_over(usual["loads"], own["loads"])}
    replaced = ("loads", "wind_speeds") if "runs" in own else ("runs",) if "loads" in own else ()
    return {key: value for key, value in usual.items() if key not in replaced} | own


def _model(table: dict[str, Any], path: Path, place: str = "model") -> tuple[str, Any]:
    own = {"expression": ExpressionSettings, "python": PythonSettings}
    known = [*own, *kind_names()]
    kind = str(table.get("kind", ""))
    if kind not in known:
        fault = f"unknown kind '{kind}'" if kind else "this key is missing"
        raise InputError(f"{path}: model.kind: {fault}. {suggestion(kind, known)}")
    section = own.get(kind) or kind_named(kind).settings
    return kind, validate(section, {k: v for k, v in table.items() if k != "kind"}, path, place)


def _correlations(file: CaseFile, variables: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    found: dict[tuple[str, str], float] = {}
    for number, correlation in enumerate(file.correlations, 1):
        first, second = correlation.between
        with located(f"correlations[{number}]"):
            for name in (first, second):
                if name not in variables:
                    raise InputError(
                        f"'{name}' is not in [variables]. {suggestion(name, variables)}"
                    )
            if (first, second) in found or (second, first) in found:
                raise InputError(f"{first} and {second} are already paired. Keep one entry.")
        found[first, second] = correlation.rho
    return found


def _variable(name: str, written: Any) -> Distribution | float | str:
    """Text is a formula, unless it is a number in quotes."""
    if isinstance(written, str) and re.search(r"(?<![\w.])[^\W\d]", written):
        return written
    return read_variable(f"variables.{name}", written)


def _names(variables: Collection[str], calibration: "CalibrationSettings | None") -> list[str]:
    if calibration and calibration.lives:
        return [*variables, *calibration.lives.priors]
    return list(variables)


def _parsed(table: str, texts: Mapping[str, str], names: Known) -> dict[str, Parsed]:
    parsed = {}
    for label, text in texts.items():
        with located(f"{table}.{label}".rstrip(".")):
            parsed[label] = parse(text, names.names, is_open=names.is_open)
    return parsed


def _expressions(settings: ExpressionSettings, names: Known) -> dict[str, Parsed]:
    texts = {"": settings.g} if isinstance(settings.g, str) else settings.g
    if not texts:
        raise InputError('model.g: the table is empty. Give an expression, such as g = "R - S".')
    return _parsed("model.g", texts, names)


def _check_system(system: SystemSettings | None, expressions: Mapping[str, Parsed]) -> None:
    several = bool(expressions) and "" not in expressions
    if several and system is None:
        raise InputError('model.g has components. Add [system] with kind = "series" or "parallel".')
    if system and several and (system.count or set(system.shared) - {"specimen"}):
        raise InputError(
            "system: the components of model.g share variables by name. Remove count, and leave "
            'only "specimen" in shared.'
        )
    if system and not several and system.count is None:
        raise InputError("system.count: this key is missing. Give the number of like components.")


def _check_zero_level(settings: Any, calibration: "CalibrationSettings | None") -> None:
    tests = calibration.spectrum if calibration else None
    level = dict(settings).get("zero_level", 0)
    if tests and level and "zero_level" not in tests.model_fields_set:
        raise InputError(
            f"calibration.spectrum.zero_level: it is missing, whereas [model] has {level:g}. Give "
            "the level of no load in the tests' sequence, even if that is 0."
        )


def _plain(value: Any) -> Any:
    """Arrays, tuples and ranges as the lists that TOML would give."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, tuple | range) else value


def _paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Section | list | tuple):
        for item in vars(value).values() if isinstance(value, Section) else value:
            yield from _paths_in(item)
