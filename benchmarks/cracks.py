"""Leave each of Virkler's specimens out, and predict its life unseen and from early readings.

python benchmarks/cracks.py ../shared/data/cracks/virkler.csv
"""

import sys

import numpy as np

import uq

GEOMETRY, STRESS_RANGE, FINAL_DEPTH = "sqrt(1 / cos(pi * depth / 152.4))", 48.28, 49.8
SEEN_DEPTHS = (12.0, 20.0, 30.0)


def main(file: str) -> None:
    paths = uq.read_crack_paths(file)
    lives, quantiles = [], []
    for label in paths.labels:
        is_own = paths.specimens == label
        fit = uq.calibrate_cracks(
            paths.where(~is_own), geometry=GEOMETRY, stress_range=STRESS_RANGE, draws=500
        )
        early = [paths.where(is_own & (paths.depths <= depth)) for depth in SEEN_DEPTHS]
        fits = [fit, *(uq.follow_crack(fit, readings) for readings in early)]
        lives.append(paths.cycles[is_own][-1])
        quantiles.append([each.cycles_to_depth(FINAL_DEPTH) for each in fits])
        print(label, lives[-1], *np.round(quantiles[-1]).tolist(), flush=True)

    print("known          inside  below  above  mean width  rms error")
    names = ["nothing", *(f"up to {depth:g} mm" for depth in SEEN_DEPTHS)]
    for name, (low, median, high) in zip(names, np.transpose(quantiles, (1, 2, 0)), strict=True):
        below, above = np.sum(lives < low), np.sum(lives > high)
        error = np.sqrt(np.mean((median - lives) ** 2))
        print(
            f"{name:14} {len(lives) - below - above:6} {below:6} {above:6} "
            f"{np.mean(high - low):11.0f} {error:10.0f}"
        )


if __name__ == "__main__":
    main(sys.argv[1])
