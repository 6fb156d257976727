"""The figures that Moreno & Lele (2010) published. Each simulation had 100 data sets."""

DATA_SETS = 100
SITES, VISITS, LEVEL = 30, 2, 0.9

_TABLES_1_AND_2 = ("mean", "median", "sd", "mse", "coverage", "mean_length")
_BY_SCENARIO: dict[tuple[float, float], dict[str, tuple[float | None, ...]]] = {
    (0.3, 0.1): {
        "naive": (0.06, 0.03, 0.05, 0.06, 0.06, 0.11),
        "mle": (0.73, 1, 0.44, 0.38, 0.6, 0.6),
        "mple": (0.3, 0.16, 0.26, 0.06, 0.72, 0.5),
    },
    (0.5, 0.1): {
        "naive": (0.1, 0.1, 0.06, 0.17, 0.0, 0.16),
        "mle": (0.82, 1, 0.35, 0.23, 0.53, 0.52),
        "mple": (0.46, 0.46, 0.26, 0.07, 0.86, 0.63),
    },
    (0.8, 0.1): {
        "naive": (0.15, 0.17, 0.06, 0.43, 0.0, 0.2),
        "mle": (0.85, 1, 0.31, 0.1, 0.31, 0.29),
        "mple": (0.63, 0.73, 0.26, 0.1, 0.74, 0.56),
    },
    (0.3, 0.3): {
        "naive": (0.16, 0.17, 0.07, 0.02, 0.34, 0.2),
        "mle": (0.66, 0.92, 0.37, 0.27, 0.57, 0.54),
        "mple": (0.45, 0.41, 0.27, None, 0.75, 0.62),
    },
    (0.5, 0.3): {
        "naive": (0.25, 0.23, 0.07, 0.06, 0.15, 0.24),
        "mle": (0.63, 0.53, 0.27, 0.1, 0.74, 0.59),
        "mple": (0.52, 0.45, 0.23, 0.06, 0.84, 0.63),
    },
    (0.8, 0.3): {
        "naive": (0.4, 0.4, 0.08, 0.16, 0.02, 0.27),
        "mle": (0.8, 0.83, 0.21, 0.04, 0.83, 0.53),
        "mple": (0.71, 0.73, 0.2, 0.04, 0.87, 0.54),
    },
}
SCENARIOS = tuple(_BY_SCENARIO)
"""The six (ψ, p)."""

_TABLE_3 = {
    "b0": {"mle": (1.039, 0.94, 199.244), "mple": (0.148, 0.77, 19.531)},
    "b1": {"mle": (-1.46, 0.87, 122.346), "mple": (-0.961, 0.93, 4.069)},
    "b2": {"mle": (2.004, 0.85, 163.653), "mple": (1.417, 0.91, 18.546)},
    "mean occupancy": {"mle": (0.334, 0.96, 0.476), "mple": (0.277, 0.9, 0.445)},
}

_TABLE_4 = {
    "all": {"mle": (0.59, 0.15, 0.43, 1), "mple": (0.59, 0.15, 0.43, 0.94)},
    "1 + 2": {"mle": (0.31, 0.35, 0.12, 1), "mple": (0.24, 0.27, 0.1, 0.88)},
    "1 + 3": {"mle": (0.54, 0.24, 0.32, 1), "mple": (0.48, 0.22, 0.28, 0.95)},
    "1 + 4": {"mle": (0.31, 0.19, 0.16, 0.78), "mple": (0.29, 0.14, 0.13, 0.57)},
    "1 + 5": {"mle": (0.64, 0.28, 0.26, 1), "mple": (0.48, 0.25, 0.23, 0.95)},
    "2 + 3": {"mle": (0.92, 0.23, 0.32, 1), "mple": (0.65, 0.23, 0.3, 0.97)},
    "2 + 4": {"mle": (0.78, 0.25, 0.31, 1), "mple": (0.57, 0.24, 0.28, 0.95)},
    "2 + 5": {"mle": (1, 0, 1, 1), "mple": (0.92, 0.07, 0.79, 0.96)},
    "3 + 4": {"mle": (0.46, 0.16, 0.27, 0.82), "mple": (0.44, 0.15, 0.25, 0.71)},
    "3 + 5": {"mle": (0.72, 0.23, 0.37, 1), "mple": (0.62, 0.22, 0.35, 0.98)},
    "4 + 5": {"mle": (0.31, 0.15, 0.18, 0.56), "mple": (0.3, 0.11, 0.18, 0.49)},
}

SALAMANDER_PAIRS = {
    "1 + 2": (6, 7),
    "1 + 3": (11, 13),
    "1 + 4": (9, 12),
    "1 + 5": (9, 10),
    "2 + 3": (11, 12),
    "2 + 4": (10, 11),
    "2 + 5": (9, 9),
    "3 + 4": (13, 17),
    "3 + 5": (13, 15),
    "4 + 5": (10, 14),
}
"""Sites with a detection, and detections, on each pair of visits."""

SALAMANDER_FREQUENCIES = (21, 12, 1, 4, 1, 0)
"""How many of the 39 sites had 0, 1, ... 5 detections."""

CHICKADEE = {
    "mle": (8.785, -9.882, -10.31, -1.506, 0.476),
    "mple": (3.223, -4.324, -4.746, -1.475, 0.464),
}
"""Table 5: intercept, year 2, year 3, detection intercept, and mean conditional occupancy."""

Published = dict[tuple[str, str, str], float]
"""(quantity, estimator, statistic) -> value."""


def _flat(table: dict, statistics: tuple[str, ...]) -> Published:
    return {
        (quantity, estimator, statistic): value
        for quantity, estimators in table.items()
        for estimator, values in estimators.items()
        for statistic, value in zip(statistics, values, strict=True)
        if value is not None
    }


def tables_1_and_2(psi: float, p: float, sites: int, visits: int) -> Published:
    """Empty unless the setting is one of the paper's."""
    if (sites, visits) != (SITES, VISITS) or (psi, p) not in SCENARIOS:
        return {}
    return _flat({"occupancy": _BY_SCENARIO[psi, p]}, _TABLES_1_AND_2)


TABLE_3 = _flat(_TABLE_3, ("median", "coverage", "median_length"))
TABLE_4 = _flat(_TABLE_4, ("estimate", "se", "lower", "upper"))
