"""Draws the pictures of the README and the manual."""

import io
from pathlib import Path

import numpy as np
from matplotlib.image import imread, imsave

import uq

HERE = Path(__file__).resolve().parent
result = uq.run(HERE.parent / "examples" / "calibrated_blade.toml")
panels = []
for figure in (
    uq.plot_sn_curve(result.calibration.posteriors["curve"]),
    uq.plot_over_time(result.over_time),
):
    figure.set_size_inches(6, 4)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    image.seek(0)
    panels.append(imread(image))
imsave(HERE / "demo.png", np.hstack(panels))

service = uq.run(HERE.parent / "examples" / "life_extension.toml").service
uq.plot_service(service).savefig(HERE / "life-extension.png", dpi=100)
