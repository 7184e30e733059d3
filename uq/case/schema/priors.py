"""A table of priors, each written as a variable is."""

from typing import Annotated, Any

from pydantic import AfterValidator

from uq.case.schema.tables import read_variable


def _read_priors(written: dict[str, Any]) -> dict[str, Any]:
    return {name: read_variable(name, value) for name, value in written.items()}


WrittenPriors = Annotated[dict[str, Any], AfterValidator(_read_priors)]
