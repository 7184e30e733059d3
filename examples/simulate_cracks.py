"""Write crack_paths.csv: SIMULATED cracks in steel, under a range of 100 MPa with Y = 1.12."""

from pathlib import Path

import numpy as np

rng = np.random.default_rng(0)
depths = np.geomspace(2, 20, 241)
middles = np.sqrt(depths[1:] * depths[:-1])
intensity = 1.12 * 100 * np.sqrt(np.pi * middles)
rows = ["# SIMULATED by simulate_cracks.py", "specimen,depth (mm),cycles"]
for specimen in range(1, 13):
    wandering = np.convolve(rng.normal(size=len(middles) + 29), np.ones(30) / np.sqrt(30), "valid")
    rates = 2e-13 * intensity**3 * np.exp(0.15 * rng.normal() + 0.1 * wandering)
    cycles = np.append(0, np.cumsum(np.diff(depths) / rates))
    rows += [f"{specimen},{a:.3f},{n:.0f}" for a, n in zip(depths[::24], cycles[::24], strict=True)]
Path(__file__).with_name("crack_paths.csv").write_text("\n".join(rows) + "\n")
