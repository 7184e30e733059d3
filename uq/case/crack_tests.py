"""`[calibration.cracks]`: measured crack paths, and the readings of the case's own crack."""

from dataclasses import replace

from uq.calibration.cracks.geometry import WrittenGeometry
from uq.calibration.from_cracks import calibrate_cracks, follow_crack
from uq.calibration.posterior import Posterior
from uq.case.schema.cracks import CrackReadingsSettings, CrackTestSettings, GeometryTableSettings
from uq.errors import InputError, located
from uq.io.cracks.paths import CrackPaths, read_crack_paths


def fit_cracks(
    settings: CrackTestSettings, saved: Posterior | None, *, draws: int, seed: int
) -> Posterior:
    """A `saved` fit takes the place of the tests, but not of the crack's own readings."""
    own = settings.readings
    with located("readings"):
        readings = _read(own) if own else None
    if saved is None:
        if settings.data is None:
            raise InputError("name the tests in data, or a saved fit of them in posterior.")
        paths, geometry = _read(settings)
        assert geometry is not None
        saved = calibrate_cracks(
            paths,
            geometry=geometry,
            stress_range=settings.stress_range,
            priors=settings.priors,
            draws=draws,
            seed=seed,
        )
    if own is None or readings is None:
        return saved
    with located("readings"):
        return follow_crack(saved, readings[0], geometry=readings[1], stress_range=own.stress_range)


def _read(
    settings: CrackTestSettings | CrackReadingsSettings,
) -> tuple[CrackPaths, WrittenGeometry | None]:
    assert settings.data
    paths = read_crack_paths(settings.data, table_format=settings.table_format())
    if not isinstance(settings.geometry, GeometryTableSettings):
        return paths, settings.geometry
    table = settings.geometry.table()
    notes, warnings = (*paths.notes, *table.notes), (*paths.warnings, *table.warnings)
    geometry = {"depths": table.at.tolist(), "factors": table.values.tolist()}
    return replace(paths, notes=notes, warnings=warnings), geometry
