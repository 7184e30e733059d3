"""SIMULATED ten-minute runs of a 5 MW turbine, as OpenFAST binary files.

Each load is a mean that follows the thrust, with turbulence, a resonance and noise. They have the
size and the number of cycles of real runs, and say nothing of a real turbine.
"""

import struct

import numpy as np
from scipy.signal import lfilter

SPEEDS = np.arange(4.0, 25.0, 2.0)
SECONDS, STEPS = 600.0, 12_001
UNITS = {"Wind1VelX": "(m/s)", "TwrBsMxt": "(kN-m)", "TwrBsMyt": "(kN-m)", "RootMyc1": "(kN-m)"}
_STEP = SECONDS / (STEPS - 1)


def _process(rng, denominator):
    """Filtered noise of unit variance, after the filter has settled."""
    signal = lfilter([1.0], denominator, rng.normal(size=2 * STEPS))
    return signal[STEPS:] / signal.std()


def _resonance(rng, hertz, damping):
    turn = 2 * np.pi * hertz * _STEP
    decay = np.exp(-damping * turn)
    return _process(rng, [1.0, -2 * decay * np.cos(turn), decay**2])


def channels(number):
    """The runs take the speeds in turn."""
    rng, speed = np.random.default_rng([14, number]), SPEEDS[number % len(SPEEDS)]
    thrust = min(speed / 11.4, 1.0) ** 2 * min(11.4 / speed, 1.0) ** 0.9
    gusts, spread = _process(rng, [1.0, -1.96, 0.9602]), 0.14 * (0.75 * speed + 5.6)
    noise = rng.normal(size=(3, STEPS))
    sway = 6600 * gusts + 4800 * _resonance(rng, 0.33, 0.08) + 370 * noise[0]
    flap = 600 * gusts + 330 * _resonance(rng, 0.2, 0.05) + 12 * noise[1]
    return {
        "Wind1VelX": speed + spread * (gusts - gusts.mean()),
        "TwrBsMxt": 4000 + spread * (2500 * _resonance(rng, 0.32, 0.01) + 150 * noise[2]),
        "TwrBsMyt": 60_000 * thrust + spread * sway,
        "RootMyc1": 9000 * thrust + spread * flap,
    }


def packed(values):
    """Whole numbers, with the slope and offset that give the values back."""
    slope = np.float32(60_000 / np.ptp(values))
    offset = np.float32(-30_000 - slope * values.min())
    return np.rint(values * float(slope) + float(offset)).astype("<i2"), slope, offset


def as_stored(number, name):
    numbers, slope, offset = packed(channels(number)[name])
    return (numbers - float(offset)) / float(slope)


def write(folder, count):
    """Files run_0000.outb and so on."""
    folder.mkdir(parents=True, exist_ok=True)
    label = b"SIMULATED by fatigue-uq's benchmarks"
    words = "".join(word.ljust(10) for word in ("Time", *UNITS, "(s)", *UNITS.values()))
    for number in range(count):
        numbers, slopes, offsets = zip(*map(packed, channels(number).values()), strict=True)
        header = struct.pack("<hiidd", 2, len(UNITS), STEPS, 0.0, _STEP)
        header += np.array([slopes, offsets], "<f4").tobytes() + struct.pack("<i", len(label))
        content = header + label + words.encode() + np.column_stack(numbers).tobytes()
        (folder / f"run_{number:04}.outb").write_bytes(content)
