"""How large a model, and how long a simulation, is accepted."""

from occupancy_core.errors import InputError, whole_number

MAX_COEFFICIENTS = 60
"""On occupancy, and again on detection."""

MAX_FACTORS = 4
MAX_MODEL_CELLS = 20_000_000
MAX_MODELS = 30
MAX_SAMPLES = 10_000
MAX_SEED = 2**63
_FEWEST_USEFUL = 40

MAX_EFFORT = 8e10
"""For one job, in the units of `Matrices.effort`, which are roughly nanoseconds."""


def check_coefficients(part: str, count: int) -> None:
    if count > MAX_COEFFICIENTS:
        raise InputError(
            f"The model needs {count:,} coefficients for {part}; the limit is {MAX_COEFFICIENTS}. "
            "Use fewer terms, or merge the levels of a category."
        )


def check_cells(part: str, rows: int, coefficients: int) -> None:
    if rows * coefficients > MAX_MODEL_CELLS:
        raise InputError(
            f"{coefficients} coefficients for {part} on {rows:,} rows make "
            f"{rows * coefficients:,} values; the limit is {MAX_MODEL_CELLS:,}. Use fewer terms."
        )


def check_models(models: int, effort: float) -> None:
    """Refuse a comparison that would run for minutes, when each model takes `effort`."""
    if models > (most := max(1, int(MAX_EFFORT // effort))):
        raise InputError(
            f"Comparing {models} models would take too long: the limit for a survey and models of "
            f"this size is {most}."
        )


def _affordable_samples(effort: float) -> int:
    """The most samples allowed when each takes `effort`."""
    return int(min(MAX_SAMPLES, MAX_EFFORT // effort))


def samples_within_limit(wanted: int, effort: float) -> int:
    """`wanted`, or as many as are allowed. Never so few that the result would mean nothing."""
    return min(wanted, max(_affordable_samples(effort), _FEWEST_USEFUL))


def check_samples(samples: int, effort: float) -> int:
    """Refuse a simulation that would run for minutes, before it starts."""
    samples = whole_number("samples", samples, 2, MAX_SAMPLES)
    if samples > (most := _affordable_samples(effort)):
        raise InputError(
            f"{samples:,} samples would take too long: the limit for a survey and model of this "
            f"size is {most:,}. Ask for fewer samples, or use fewer terms."
        )
    return samples


def check_seed(seed: int) -> int:
    whole_number("seed", seed, 0, MAX_SEED)
    return int(seed)
