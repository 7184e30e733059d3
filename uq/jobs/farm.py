"""Ranking the turbines of a farm. A turbine changes only numbers, so all share one program."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uq import progress
from uq.case.case import Case, CaseSource, open_case
from uq.case.description import asking, naming_faults
from uq.errors import InputError
from uq.io.atomic import check_writable
from uq.jobs.farm_result import Farm, ranked
from uq.parallel import spread

if TYPE_CHECKING:
    from uq.jobs.sweep_rows import RowRunner
    from uq.reliability.evidence import HasEvidence


def farm(
    case: CaseSource,
    *,
    out: str | Path | None = None,
    posterior: "str | Path | HasEvidence | None" = None,
    method: str | None = None,
    cov: float | None = None,
    max_evaluations: float | None = None,
    seed: int = 0,
) -> Farm:
    r"""Answer a case for each turbine of its `[farm]`, and rank them with the worst first.

    They are ranked by the years left, if the case has a record of service and an annual target;
    or else by the annual beta, if it asks for that; or else by pf. A calibration runs once. A
    turbine that fails is reported, and the others are kept.

    Args:
        case: A case, its file, or its tables as a mapping.
        out: A CSV file to write.
        posterior: A fit, or its file, in place of the case's own tests of that kind.
        method, cov, max_evaluations: These override the case's `[analysis]`.
        seed: The seed of all random numbers. Every turbine uses the same.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("layout.csv").write_text("name,x,y,S\nT1,0,0,4\nT2,500,0,5")
        >>> variables = {"R": {"dist": "normal", "mean": 7, "std": 1}, "S": 4}
        >>> case = {"model": {"kind": "expression", "g": "R - S"}, "variables": variables}
        >>> result = uq.farm(case | {"farm": {"layout": "layout.csv"}}, method="form")
        >>> [(row["name"], round(row["beta"])) for row in result.rows]
        [('T2', 2), ('T1', 3)]
    """
    options = {"method": method, "cov": cov, "max_evaluations": max_evaluations}
    case = _with_a_turbine(asking(open_case(case, posterior), options))
    table = case.tables.farm
    assert table is not None
    if out is not None:
        check_writable(out, case.files)

    from uq.case.assembly import assemble
    from uq.jobs.sweep_rows import RowRunner

    layout, rows = table.layout, []
    with naming_faults(case):
        assembly = assemble(case, seed)
        runner = _TurbineRunner(RowRunner.of(assembly, seed))
    tasks = [
        (table.numbers(at), table.age(at), at == table.chosen) for at in range(len(layout.names))
    ]
    with progress.step("Turbines") as update:
        answers = spread(runner, tasks, threads=not assembly.problem.flat.black_boxes)
        for at, answer in enumerate(answers):
            own = {name: float(values[at]) for name, values in layout.own.items()}
            place = {"x": float(layout.east[at]), "y": float(layout.north[at])}
            rows.append({"name": layout.names[at], **place, "values": own, **answer})
            update((at + 1) / len(tasks))
    notes = [*layout.notes, *assembly.notes]
    if not table.settings.has_wakes:
        notes.append("Wakes are left out, since [farm] has no rotor_diameter.")
    if case.tables.inspections:
        notes.append(f"The inspections count only for {layout.names[table.chosen]}.")
    result = Farm(case.title, *ranked(rows, case.tables.analysis), tuple(notes), assembly, seed)
    if out is not None:
        from uq.io.table.write import write_csv

        whole = result.table()
        write_csv(out, whole.columns, whole.rows)
    return result


def _with_a_turbine(case: Case) -> Case:
    table = case.tables.farm
    if table is None:
        raise InputError(f'{case.path}: it has no layout. Add [farm] with layout = "FILE.csv".')
    own = {*table.keys, *table.numbers(0), *(["analysis.survived"] if table.age(0) else [])}
    if twice := sorted(own & case.tables.overrides.keys()):
        raise InputError(f"cannot set {twice[0]}: the layout gives each turbine its own.")
    if table.settings.turbine is not None:
        return case
    if case.tables.inspections:
        raise InputError(f"{case.path}: name the inspected turbine, as turbine in [farm].")
    return case.with_values({"farm.turbine": table.layout.names[0]})


@dataclass(frozen=True)
class _TurbineRunner:
    """It takes a turbine's numbers, its age, and whether the case's inspections are its own."""

    sweep: "RowRunner"

    def __call__(self, turbine: tuple[dict[str, float], float | None, bool]) -> dict[str, Any]:
        from uq.posterior.record.attach import with_record
        from uq.reliability.findings import check_inputs

        numbers, age, is_inspected = turbine
        problem, asker = self.sweep.problem, self.sweep.asker
        if (record := problem.about.record) and not is_inspected:
            problem, age = with_record(problem, None), age or record.age
        if age:
            asker = replace(asker, asked=asker.asked.model_copy(update={"survived": age}))
        try:
            check_inputs(problem.with_values(numbers))
        except InputError as error:
            return {"pf": None, "beta": None, "warnings": [], "error": str(error)}
        return replace(self.sweep, problem=problem, asker=asker)(numbers)
