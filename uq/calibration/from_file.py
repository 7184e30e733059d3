"""Opening a saved posterior: one of ours, or any that ArviZ wrote."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from uq.calibration.cracks.study import CrackTests
from uq.calibration.curves.storage import restored_coupons
from uq.calibration.engine.diagnostics import Diagnostics, diagnose
from uq.calibration.engine.observations import Observations
from uq.calibration.engine.recorded import Recorded, restored
from uq.calibration.engine.sampler import Fit
from uq.calibration.engine.storage import StoredFit, opened_fits
from uq.calibration.from_site import Site, site_role
from uq.calibration.lives.miner import miner_role
from uq.calibration.lives.observed import lives_role
from uq.calibration.named import named_role
from uq.calibration.posterior import Posterior
from uq.errors import InputError, NoAnswerError

_LEAST_DRAWS = 20
_FATAL_RHAT = 1.1
_MOST_JUDGED = 200  # elements of one array


def load_posterior(path: str | Path) -> Posterior:
    """Read a file of `Posterior.save` or `uq fit --out`, or any ArviZ netCDF file.

    Args:
        path: The netCDF file. One from PyMC or Stan supplies variables by their names.

    Raises:
        InputError: The file is missing, damaged or of a later format.
        NoAnswerError: Its chains are far from agreeing.

    Example:
        >>> uq.calibrate(uq.read_coupons("blade_coupons.csv")).save("fit.nc")
        >>> uq.load_posterior("fit.nc").tested_stresses
        (105.0, 240.0)
    """
    path = Path(path)
    with opened_fits(path) as stored:
        if stored[0].record:
            return _ours(stored, path)
        found = _foreign(stored[0], path)
    if found.diagnostics.max_rhat > _FATAL_RHAT:
        raise NoAnswerError(
            f"{path}: its chains do not agree ({found.diagnostics}), so they are no posterior. "
            "Sample for longer, or change the model."
        )
    return found


def _ours(stored: list[StoredFit], path: Path) -> Posterior:
    """The first fit, with those under it and those saved beside it."""
    by_source = {each.record.get("source", "coupons"): each for each in stored}
    made: dict[str, Posterior] = {}

    def part(source: str) -> Posterior:
        if source not in made:
            record = by_source[source].record
            study, fit = _study(source, by_source[source])
            earlier = tuple(map(part, record.get("earlier", ())))
            checks, estimate = record["extras"]["checks"], record["extras"]["sendeckyj_estimate"]
            made[source] = Posterior(fit, checks, study, estimate, path, earlier)
        return made[source]

    later = [part(source) for source, each in by_source.items() if each.record.get("is_later")]
    return replace(part(next(iter(by_source))), later=tuple(later))


def _study(source: str, stored: StoredFit) -> tuple[Observations, Fit]:
    if source == "coupons":
        return restored_coupons(stored)
    fit = stored.fit(stored.record["names"])
    if source == "site":
        return Site(stored.record, site_role(list(fit.draws))), fit
    if source == "cracks":
        return CrackTests(stored.record["role"], fit.draws), fit
    if source == "spectrum_tests":
        return restored(stored, miner_role()), fit
    if source in ("lives", "lap_joints"):
        return restored(stored, lives_role(**stored.record["role"])), fit
    return restored(stored, named_role(fit.draws)), fit


def _foreign(stored: StoredFit, path: Path) -> Posterior:
    arrays = stored.arrays("posterior")
    draws = {k: v.astype(float) for k, v in arrays.items() if v.dtype.kind in "fiub" and v.size}
    count = len(next(iter(draws.values()), ()))
    if count < _LEAST_DRAWS * stored.chains:
        raise InputError(f"it has {count} draws of any number. A posterior needs some hundreds.")
    diverging = stored.arrays("sample_stats").get("diverging", np.zeros(count)).astype(bool)
    diagnostics = _judged(draws, diverging, stored.chains)
    fit = Fit(draws, stored.chains, diverging, diagnostics, None, {})
    warnings = []
    if not replace(diagnostics, divergences=0).acceptable(count, last=True):
        warnings.append(
            f"the chains of {path.name} would not pass our checks ({diagnostics}). R-hat should be "
            "below 1.01, and each ESS above 400. Sample for longer."
        )
    by = f", made by {stored.library}" if stored.library else ""
    account = {
        "title": f"Posterior: {path.name}",
        "answer": f"{path.name} has {count:,} draws of {', '.join(draws)}{by}.",
        "tables": [],
        "notes": ["The file has draws but no density, so it cannot reach events rarer than they."],
        "files": [],
    }
    record = {
        "source": "model",
        "account": account,
        "content": {"inference_library": stored.library},
        "warnings": warnings,
        "has_maximum": False,
    }
    study = Recorded(record, named_role(draws), None, *_likelihood(stored, count))
    return Posterior(fit, {}, study, source=path)


def _judged(draws: dict[str, np.ndarray], diverging: np.ndarray, chains: int) -> Diagnostics:
    """One chain is judged by its halves."""
    chains, count = max(chains, 2), len(diverging) // max(chains, 2) * max(chains, 2)
    columns = {
        name: values.reshape(len(values), -1)[:count, :_MOST_JUDGED]
        for name, values in draws.items()
        if np.isfinite(values).all()
    }
    if not any(np.ptp(values, axis=0).any() for values in columns.values()):
        raise InputError("none of its variables has finite draws that vary. Sample it again.")
    no_points = np.zeros((chains, count // chains, 0))
    return diagnose(columns, no_points, diverging[:count].reshape(chains, -1))


def _likelihood(stored: StoredFit, count: int) -> tuple[np.ndarray | None, np.ndarray | None]:
    """The observations, as rows like those of our own models, and their log-likelihoods."""
    terms = {k: v.reshape(len(v), -1) for k, v in stored.arrays("log_likelihood").items()}
    if not terms or any(len(each) != count for each in terms.values()):
        return None, None
    data = stored.arrays("observed_data")
    values = []
    for name, each in terms.items():
        own = np.ravel(data.get(name, ()))
        is_known = len(own) == each.shape[1] and own.dtype.kind in "fiub"
        values.append(own if is_known else np.full(each.shape[1], np.nan))
    observed = np.concatenate(values).astype(float)
    return np.column_stack([observed, np.zeros(len(observed))]), np.hstack(list(terms.values()))
