"""The crack of Morato et al. (2022), as the tables of a case."""

MORATO = {
    "model": {"kind": "crack_growth"},
    "variables": {
        "initial_depth": {"dist": "exponential", "mean": 1.0},
        "critical_depth": 20.0,
        "log_paris_coefficient": {"dist": "normal", "mean": -35.2, "std": 0.5},
        "paris_exponent": 3.5,
        "geometry_factor": 1.0,
        "stress_range": {"dist": "normal", "mean": 70, "std": 10},
        "cycles_per_year": 1e6,
        "target_life": 30,
    },
}
