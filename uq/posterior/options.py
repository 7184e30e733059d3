"""How an analysis is to be run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """The arguments of `failure_probability`, which every further question passes on.

    Without `needs_each_draw`, only the mean over a posterior is sampled well, and not its interval.
    """

    method: str = "auto"
    cov: float = 0.02
    seed: int = 0
    max_evaluations: int | None = None
    max_iterations: int = 200
    needs_each_draw: bool = True
