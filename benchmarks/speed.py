"""Each case beside its peer, and then the rows of cases.py. Name some to run only those."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import uq

os.environ["UQ_CACHE_DIR"] = ""  # so that the compile times are real
FAROW = Path(__file__).resolve().parents[1] / "examples" / "farow.toml"


def timed(function, calls=1):
    start = time.perf_counter()
    for _ in range(calls):
        answer = function()
    return (time.perf_counter() - start) / calls, answer


def beside(label, ours, peer, tolerance, rounds=9, calls=1):
    """Alternate the two, so that a busy moment slows both. The answers must agree."""
    import numpy as np

    first, _ = timed(ours)
    pairs = [(timed(ours, calls), timed(peer)) for _ in range(rounds)]
    np.testing.assert_allclose(pairs[0][0][1], pairs[0][1][1], rtol=tolerance)
    own, other = (statistics.median(pair[side][0] for pair in pairs) for side in (0, 1))
    ratio = statistics.median(b[0] / a[0] for a, b in pairs)
    print(
        f"{label}: {own * 1e3:.3g} ms against {other * 1e3:.4g} ms, {ratio:.1f} times faster; "
        f"compiling {max(first - own, 0):.1f} s",
        flush=True,
    )


def _farow():
    from peer import Farow

    problem = uq.read_case(FAROW).problem()
    peer = Farow(problem)
    return problem, peer, peer.event()


def form():
    problem, peer, event = _farow()
    beside("FORM", lambda: uq.form(problem).beta, lambda: peer.form(event), 1e-5, calls=100)


def sorm():
    problem, peer, event = _farow()

    def ours():
        result = uq.sorm(problem)
        return result.form.sensitivities and result.tvedt

    beside("FORM, SORM, sensitivities", ours, lambda: peer.sorm(event), 1e-3, calls=50)


def batch():
    import numpy as np

    problem, peer, _ = _farow()
    lives = np.geomspace(1, 50, 2000)

    for probes in (0, 32):  # the peer has no such check for a nearer design point
        beside(
            f"2,000 FORM analyses, {probes} probes",
            lambda n=probes: uq.form_batch(problem, {"target_life": lives}, probes=n).beta,
            lambda: [peer.form(peer.event(target_life=life)) for life in lives],
            1e-4,
            rounds=1,
            calls=5,
        )


def monte_carlo():
    problem, peer, event = _farow()

    def ours():
        return uq.failure_probability(
            problem, method="monte_carlo", cov=1e-6, max_evaluations=1_020_000
        ).pf

    beside("Monte Carlo, 1e6", ours, lambda: peer.monte_carlo(event, 10**6), 0.02, rounds=15)


def process():
    """Whole processes: `uq run` on a case edited each time, against importing jax.numpy."""
    for package in ("uq", "models"):  # as pip does on installing
        compileall.compile_dir(FAROW.parents[1] / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "farow.toml"

        def ratio(index, cache, **settings):
            case.write_text(FAROW.read_text().replace("cut_out = 25.0", f"cut_out = 24.{index}"))
            environment = os.environ | {"UQ_CACHE_DIR": str(Path(folder) / cache)} | settings
            commands = (
                [Path(sys.executable).with_name("uq"), "run", case],
                [sys.executable, "-c", "import jax.numpy"],
            )
            own, other = (
                timed(
                    lambda c=c: subprocess.run(c, env=environment, check=True, capture_output=True)
                )[0]
                for c in commands
            )
            return own / other, own, other

        jax_alone = {
            "UQ_CACHE_DIR": "",
            "JAX_COMPILATION_CACHE_DIR": str(Path(folder) / "jax"),
            "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
        }
        for label, runs in (
            ("first run ever", [ratio(index, str(index)) for index in range(3)]),
            ("repeated after an edit", [ratio(index, "0") for index in range(1, 10)]),
            ("with JAX's cache alone", [ratio(k, "", **jax_alone) for k in range(4)][1:]),
        ):
            times, own, other = map(statistics.median, zip(*runs, strict=True))
            print(f"uq run, {label}: {own:.2f} s against {other:.2f} s, {times:.2f} times as long")


def rainflow():
    import counting

    print("Rainflow, 1e7 samples:", counting.speed())


def inference():
    import inference

    print("Random fatigue limit:", inference.fatigue_limit_speed())


if __name__ == "__main__":
    import cases

    own = {f.__name__: f for f in (form, sorm, batch, monte_carlo, process, rainflow, inference)}
    for name, each in own.items():
        if name in sys.argv[1:] or len(sys.argv) == 1:
            each()
    rows = [name for name in sys.argv[1:] if name not in own]
    if rows or len(sys.argv) == 1:
        cases.main(rows)
