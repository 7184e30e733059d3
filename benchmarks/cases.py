"""Whole processes on the cases that engineers have. Name rows to run only those: cases.py demo

Each row is run with an empty cache, and then again after editing a number. J is the time of
`python -c "import jax.numpy"`, taken beside each run. Every answer is checked, and a wrong one
ends the script. The 66 and 1,000 runs are SIMULATED.
"""

import compileall
import csv
import json
import os
import re
import shutil
import statistics
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import plain_numpy
import simulated_runs
from measuring import cost_of
from scipy.special import ndtr

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
REPEATS = int(os.environ.get("REPEATS", "3"))
KEPT = os.environ.get("CASES_FOLDER")  # to keep the cases, and look into one
WELD = (ROOT / "examples" / "tower_weld.toml").read_text()
MODULUS = 1.9365


def process(command, cache_folder=""):
    return cost_of(command, os.environ | {"UQ_CACHE_DIR": str(cache_folder)})


def measure(label, text, *arguments, command="run", firsts=REPEATS, repeats=REPEATS, kept=None):
    """Print the median cost of the first runs, and of the later ones. Returns the answer as JSON.

    Each run has another `target_life`, and the last has the one that is written. JSON holds more
    than the terminal shows, so it comes from a further run. `kept` is the last first run's cache.
    """
    case = Path(f"{re.sub(r'[^a-z0-9]+', '_', label.lower())}.toml")
    kept = kept or tempfile.mkdtemp(dir=".")
    caches = [tempfile.mkdtemp(dir=".") for _ in range(firsts - 1)] + [kept] * (1 + repeats)
    line = [sys.executable, "-m", "uq", command, str(case), *map(str, arguments)]
    target, costs, units = re.search(r"^target_life = (\S+)", text, re.MULTILINE), [], []
    for done, cache_folder in enumerate(caches, 1):
        life = float(target[1]) * (1 + (len(caches) - done) / 50)
        case.write_text(text.replace(target[0], f"target_life = {life}"))
        costs.append(process(line, cache_folder))
        units += [process([sys.executable, "-c", "import jax.numpy"]).seconds for _ in range(2)]
    unit = statistics.median(units)
    print(f"{label} (J = {unit:.2f} s, from {min(units):.2f} to {max(units):.2f})")
    for name, runs in (("first", costs[:firsts]), ("warm", costs[firsts:])):
        if runs:
            seconds, cpu, memory = (statistics.median(run[k] for run in runs) for k in range(3))
            spent = f"{seconds / unit:.1f} J, {seconds:.1f} s, {cpu:.1f} CPU s"
            print(f"  {name}: {spent}, {memory:.0f} MB")
    return json.loads(process([*line, "--json"], kept).output)


def check(what, found, expected, tolerance, source="NumPy"):
    """Sampled figures get four times their default error of 2 %."""
    print(f"  {what}: {found:.4g}; {source}: {expected:.4g}", flush=True)
    if not abs(found / expected - 1) <= tolerance:
        sys.exit(f"They differ by more than {tolerance:.1%}.")


def check_weld(found, weld, *design):
    check("pf", found["pf"], weld.pf(20, *design), 0.08)
    check("pf in the last year", ndtr(-found["annual_beta"]), weld.in_year(20, *design), 0.08)
    print(f"  error of the life at the design point: {found['life_error']:+.3%}")


@cache
def simulated(count):
    """The weld's case on so many runs."""
    if not Path(f"runs_{count}").is_dir():
        simulated_runs.write(Path(f"runs_{count}"), count)
    return WELD.replace("tower_run_*.csv", f"runs_{count}/*.outb")


@cache
def simulated_weld(count):
    moments = (simulated_runs.as_stored(number, "TwrBsMyt") for number in range(count))
    return plain_numpy.Weld(moments, np.resize(simulated_runs.SPEEDS, count))


def example(name):
    return (ROOT / "examples" / f"{name}.toml").read_text()


def demo():
    import uq

    found = measure("Demo", example("calibrated_blade"))
    draws = uq.calibrate(uq.read_coupons("blade_coupons.csv")).draws
    check("pf", found["pf"], plain_numpy.demo(draws, 20.0), 0.1)


def weld_3():
    import uq

    files = [str(DATA / "loads" / f"Test{number}.outb") for number in (1, 2, 3)]
    found = measure("Weld, 3 runs", WELD.replace('["tower_run_*.csv"]', json.dumps(files)))
    moments = [uq.read_loads(file, "TwrBsMyt").values for file in files]
    speeds = [uq.read_loads(file, "WindVxi").values.mean() for file in files]
    check_weld(found, plain_numpy.Weld(moments, speeds), MODULUS)


def weld_66():
    check_weld(measure("Weld, 66 runs", simulated(66)), simulated_weld(66), MODULUS)


def design():
    flags = "--solve-for", "section_modulus", "--survived", 20
    found, weld = measure("66 runs, design and service", simulated(66), *flags), simulated_weld(66)
    check("section modulus", found["design"]["value"], weld.modulus_for(3.3), 0.01)
    check("pf next year", found["service"]["pf_next_year"], weld.in_year(21, MODULUS), 0.08)


def diagram():
    text = f"""
[model]
kind = "load_runs"
loads = ["runs_66/*.outb"]
channel = "RootMyc1"
[calibration]
data = {json.dumps(str(DATA / "coupons" / "dd16.csv"))}
curve = "constant_life"
[calibration.spectrum]
data = {json.dumps(str(DATA / "coupons" / "dd16_wisperx_lives.csv"))}
loads = {json.dumps(str(DATA / "spectra" / "wisperx.csv"))}
zero_level = 25
[variables]
section_modulus = 0.09
stress_concentration = {{ dist = "lognormal", mean = 1, cov = 0.1 }}
mean_wind = 8.5
cut_in = 3
cut_out = 25
target_life = 20
"""
    simulated(66)
    found = measure("66 runs on DD16", text)
    print(f"  pf: {found['pf']:.4g}")
    full = measure("The same, its life", text, command="life", firsts=1, repeats=0)["life_years"]
    check("median life", found["median_life_years"], full, 0.01, "on every cycle")
    check("life at the design point", 1 + found["life_error"], 1.0, 0.01, "on every cycle")


def sweep():
    rng = np.random.default_rng(1)
    turbines = np.column_stack([rng.uniform(7, 10, 100), rng.uniform(1.9, 2.8, 100)])
    with open("turbines.csv", "w", newline="") as file:
        csv.writer(file).writerows([("mean_wind", "section_modulus"), *turbines.tolist()])
    found = measure(
        "66 runs, 100 turbines", simulated(66), "--table", "turbines.csv", command="sweep"
    )
    pairs = [
        (row["pf"], simulated_weld(66).pf(20, modulus, wind))
        for row, (wind, modulus) in zip(found["rows"], turbines, strict=True)
    ]
    check("pf of the worst row", *max(pairs, key=lambda p: abs(np.log(p[0] / p[1]))), 0.08)


def series():
    text = simulated(66).replace(f"= {MODULUS}", "= 3.5")
    text += '\n[system]\nkind = "series"\ncount = 100\nshared = ["load_model"]\n'
    check_weld(measure("100 welds in series", text), simulated_weld(66), 3.5, 8.5, 100)


def weld_1000():
    found = measure("Weld, 1000 runs", simulated(1000))
    check_weld(found, simulated_weld(1000), MODULUS)
    # "The files" are read and counted at first, and later hashed to find their kept cycles.
    # "The rest" has the sums over every cycle that check the reduced ones.
    for count in (66, 1000):
        case, cache_folder = Path("divided.toml"), tempfile.mkdtemp(dir=".")
        case.write_text(simulated(count))
        line = [sys.executable, str(ROOT / "benchmarks" / "divided.py"), str(case)]
        for name in ("first", "warm"):
            print(f"  {count} runs, {name}: {process(line, cache_folder).output.strip()}")


def round_section():
    text = simulated(66).replace('"TwrBsMyt"', '["TwrBsMxt", "TwrBsMyt"]')
    found = measure("66 runs, round section", text)
    angle = np.radians(float(re.search(r"at (\d+) degrees", " ".join(found["notes"]))[1]))
    moments = (
        np.sin(angle) * simulated_runs.as_stored(number, "TwrBsMxt")
        + np.cos(angle) * simulated_runs.as_stored(number, "TwrBsMyt")
        for number in range(66)
    )
    check_weld(found, plain_numpy.Weld(moments, np.resize(simulated_runs.SPEEDS, 66)), MODULUS)


def _slow_model(name, evaluations):
    """The surrogate's answer is checked by sampling the true model, with so many evaluations."""
    kept = tempfile.mkdtemp(dir=".")
    found = measure(f"{name}, run", example(name), repeats=0, kept=kept)
    print(f"  its error: {found['sampling']['cov']:.1%}")
    flags = "--method", "importance", "--max-evaluations", str(evaluations), "--time"
    line = [sys.executable, "-m", "uq", "run", f"{name}_run.toml", "--json", *flags]
    target = re.search(r"^target_life = (\S+)", example(name), re.MULTILINE)[1]
    direct = json.loads(process([*line, target], kept).output)
    check("pf", found["pf"], direct["pf"], 3.5 * direct["sampling"]["cov"], "with no surrogate")
    print(f"  the error of that: {direct['sampling']['cov']:.1%}")
    measure(f"{name}, life", example(name), command="life", firsts=1, kept=kept)


def blade():
    _slow_model("rotating_blade", 3000)


def joint():
    _slow_model("bonded_joint", 400)


ROWS = (
    demo,
    weld_3,
    weld_66,
    design,
    diagram,
    sweep,
    series,
    weld_1000,
    round_section,
    blade,
    joint,
)
_NEED_DATA = (weld_3, diagram)


def main(names):
    if unknown := set(names) - {row.__name__ for row in ROWS}:
        sys.exit(
            f"There is no row {unknown.pop()}. Choose from {', '.join(r.__name__ for r in ROWS)}."
        )
    for package in ("uq", "models"):  # as pip does on installing
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as temporary:
        os.chdir(KEPT or temporary)
        for file in (ROOT / "examples").glob("*.csv"):
            shutil.copy(file, ".")
        for row in ROWS:
            if names and row.__name__ not in names:
                continue
            if row in _NEED_DATA and not DATA.is_dir():
                print(f"{row.__name__} is left out: the public data in ../shared/data is absent.")
            else:
                row()
        os.chdir(ROOT)


if __name__ == "__main__":
    main(sys.argv[1:])
