"""Write the simulated mast, farm, load runs and spectrum tests of the examples."""

from pathlib import Path

import numpy as np
from scipy import signal, stats

import uq
from uq.io.table.write import write_csv

HERE = Path(__file__).parent
LABEL = "SIMULATED by simulate_site.py. These are not measurements."
RUN_SPEEDS = (6, 11, 16, 22)
LEVELS = {7: (0.14, 0.26), 13: (0.11, 0.2), 19: (0.1, 0.18)}  # intensities by wind speed


def correlated(rng, count, memory):
    """A standard normal series in which neighbours are alike."""
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=count))


def mast():
    """A year of ten-minute records, one from every three hours: Weibull, with a mean of 7.5.

    The stronger the wind, the more often it comes from the west-southwest.
    """
    rng = np.random.default_rng(7)
    times = np.arange("2024-01-01T00:00", "2025-01-01T00:00", 180, dtype="datetime64[m]")
    speeds = stats.weibull_min(2.1, scale=8.47).ppf(
        stats.norm.cdf(correlated(rng, len(times), 0.85))
    )
    deviations = 0.12 * (0.75 * speeds + 3.8) * rng.lognormal(0, 0.15, len(times))
    directions = np.degrees(rng.vonmises(np.radians(255), 0.15 * speeds)).round().astype(int) % 360
    return zip(times.astype(str), speeds.round(2), deviations.round(2), directions, strict=True)


def run(speed):
    """Ten minutes of a blade root's flap moment in kN m: gusts, and a swing in each revolution."""
    rng, times = np.random.default_rng(speed), np.arange(0, 600.5, 0.5)
    mean = 8000 * min(speed / 11, 11 / speed)
    moments = mean + 75 * speed * correlated(rng, len(times), 0.9)
    moments += 30 * speed * np.sin(2 * np.pi * 0.2 * times)
    return zip(times, moments.round(), strict=True)


def tower_run(speed, seed):
    """The same for the fore-aft moment at a tower's base, which sways at 0.3 Hz."""
    rng, times = np.random.default_rng([speed, seed]), np.arange(0, 600.5, 0.5)
    moments = 55_000 * min(speed / 11, 11 / speed) + 1350 * speed * correlated(
        rng, len(times), 0.97
    )
    moments += 450 * speed * correlated(rng, len(times), 0.98) * np.sin(2 * np.pi * 0.3 * times)
    winds = speed * (1 + 0.14 * stats.zscore(correlated(rng, len(times), 0.97)))
    return zip(times, winds.round(1), moments.round(-1), strict=True)


def level_run(speed, intensity, seed):
    """A tower's moment in MN m once a second. Its swings grow less than in step with turbulence."""
    rng, times = np.random.default_rng([speed, round(100 * intensity), seed]), np.arange(601)
    gusts = stats.zscore(correlated(rng, len(times), 0.94))
    sway = stats.zscore(correlated(rng, len(times), 0.96)) * np.sin(2 * np.pi * 0.3 * times)
    size = speed * (intensity / 0.14) ** 0.8
    moments = 55 * min(speed / 11, 11 / speed) + size * (1.35 * gusts + 0.45 * sway)
    return zip(times, moments.round(1), strict=True)


def write_levels():
    """Two seeds at each of two turbulence levels and three wind speeds, and their table."""
    table = []
    for speed, levels in LEVELS.items():
        for name, intensity in zip(("low", "high"), levels, strict=True):
            stem, header = f"level_{speed}_{name}", ["time (s)", "TwrBsMyt (MN m)"]
            table.append((f"{stem}_*.csv", speed, intensity))
            for seed in (1, 2):
                rows = level_run(speed, intensity, seed)
                write_csv(HERE / f"{stem}_{seed}.csv", header, rows, comment=LABEL)
    header = ["file", "wind_speed", "turbulence"]
    write_csv(HERE / "level_runs.csv", header, table, comment=LABEL)


def layout():
    """Two rows of three turbines. The wind falls towards the east, and the second row is newer."""
    places = [(0, 0), (520, 110), (1010, 260), (160, 720), (700, 860), (1330, 930)]
    winds, ages = (7.9, 7.7, 7.4, 7.8, 7.6, 7.3), (20, 20, 20, 18, 18, 18)
    rows = zip(places, winds, ages, strict=True)
    return [(f"T{n}", *place, wind, age) for n, (place, wind, age) in enumerate(rows, 1)]


def spectrum_tests():
    """The laminate of simulate_coupons.py, which fails at a Miner's sum of about 0.4."""
    cycles, _ = uq.read_spectrum(HERE / "flapwise_sequence.csv", zero_level=25)
    rng, rows = np.random.default_rng(3), []
    for peak in np.repeat([360, 320, 280], 4):
        amplitudes = peak * cycles.amplitudes / (1 - peak * np.abs(cycles.means) / 600)
        damage = np.sum(cycles.counts * (amplitudes / 125) ** 9) / 1e6
        rows.append((peak, round(0.4 * cycles.counts.sum() / damage * rng.lognormal(0, 0.7))))
    return rows


if __name__ == "__main__":
    header = ["time", "wind speed 90m (m/s)", "wind speed std 90m (m/s)", "direction 90m (deg)"]
    write_csv(HERE / "mast.csv", header, mast(), comment=LABEL)
    for speed in RUN_SPEEDS:
        header = ["time (s)", "flap moment (kN m)"]
        write_csv(HERE / f"blade_run_{speed}.csv", header, run(speed), comment=LABEL)
        header = ["time (s)", "wind speed (m/s)", "TwrBsMyt (kN m)"]
        for seed in (1, 2):
            path = HERE / f"tower_run_{speed}_{seed}.csv"
            write_csv(path, header, tower_run(speed, seed), comment=LABEL)
    header = ["Maximum stress (MPa)", "Cycles"]
    write_csv(HERE / "spectrum_tests.csv", header, spectrum_tests(), comment=LABEL)
    write_levels()
    header = ["name", "x (m)", "y (m)", "mean_wind (m/s)", "age (years)"]
    write_csv(HERE / "farm_layout.csv", header, layout(), comment=LABEL)
