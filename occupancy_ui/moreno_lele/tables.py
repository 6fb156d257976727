"""The study's results as tables of text, for the page and for the docs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from occupancy_core.moreno_lele.regression import ONE_START, RegressionStudy
from occupancy_ui import text
from occupancy_ui.figures.chart import STYLES
from occupancy_ui.figures.estimators import INTERVALS

HEADINGS = {
    "estimate": "Estimate",
    "mean": "Mean",
    "median": "Median",
    "sd": "SD",
    "se": "Bootstrap SE",
    "bias": "Bias",
    "mse": "MSE",
    "rmse": "RMSE",
    "at_one": "Chance of ψ̂ = 1",
    "lower": "Lower",
    "upper": "Upper",
    "coverage": "Coverage",
    "mean_length": "Mean length",
    "median_length": "Median length",
    "no_interval": "No interval",
}
PAPER_KEY = (
    "The paper's figure is in brackets. † marks one that differs from ours by more than twice "
    "the combined Monte Carlo error, plus 0.01 for rounding. Chance alone can mark one in twenty."
)

_NAMES = {name: style.name for name, style in STYLES.items()} | {ONE_START: "MLE, one start"}
_SHARES = ("coverage", "at_one", "no_interval")


def exact(
    rows: Mapping[Any, Mapping[Any, float]], heading: str = "Estimator", styles: Mapping = STYLES
) -> pd.DataFrame:
    """The exact statistics of each estimator, or of each of the `INTERVALS`."""

    def cell(statistic: str, value: float) -> str:
        return text.percent(round(value, 9)) if statistic in _SHARES else text.number(value)

    return pd.DataFrame(
        {heading: styles[name].name} | {HEADINGS[s]: cell(s, value) for s, value in row.items()}
        for name, row in rows.items()
    )


def _cell(statistic: str, row: Mapping[Any, float] | None) -> str:
    if row is None or not math.isfinite(row["value"]):
        return "–"
    value, error, published = row["value"], row["error"], row["published"]
    if statistic == "coverage":
        cell, theirs = f"{value:.0%} ± {100 * error:.0f}", f"{published:.0%}"
    else:
        decimals = sum(error < limit for limit in (5, 0.5, 0.01))
        cell = text.number(value, decimals) + f" ± {error:,.{decimals}f}" * bool(error)
        theirs = f"{published:g}".replace("-", "−")
    return cell + f" ({theirs}{'†' * bool(row['differs'])})" * math.isfinite(published)


def beside_paper(
    figures: pd.DataFrame, statistics: Sequence[str], quantity: str | None = None
) -> pd.DataFrame:
    """A `monte_carlo.tabulate` result. `quantity` heads the first column, if there is to be one."""
    rows = figures.to_dict("index")
    return pd.DataFrame(
        ({quantity: name} if quantity else {})
        | {"Estimator": _NAMES[estimator]}
        | {HEADINGS[each]: _cell(each, rows.get((name, estimator, each))) for each in statistics}
        for name, estimator in dict.fromkeys(key[:2] for key in figures.index)
    )


def coverage_by_setting(table: pd.DataFrame) -> pd.DataFrame:
    """A `paper_coverage` result. Each cell is the coverage, then the mean length."""
    cells = table["coverage"].map("{:.0%}, ".format) + table["mean_length"].map("{:.2f}".format)
    best_first = {INTERVALS[name].name: cells.xs(name, level=1) for name in reversed(INTERVALS)}
    return pd.DataFrame(best_first).reset_index(names="Setting")


def endings(study: RegressionStudy) -> pd.DataFrame:
    """How many fits diverged."""
    return pd.DataFrame(
        {
            "Estimator": STYLES[name].name,
            "Data sets that diverged": row["diverged"],
            "Data sets with no estimate": row["no_estimate"],
            "Resamples that diverged": f"{row['resamples_diverged']:,} of {row['resamples']:,}",
            "Resamples with no estimate": f"{row['resamples_no_estimate']:,}",
        }
        for name, row in zip(study.endings.index, study.endings.to_dict("records"), strict=True)
    )


def error_note(what: str, seed: int) -> None:
    text.note(
        f"{what}, seed {seed}. ± is the Monte Carlo standard error: about how much the figure "
        "would move with another seed."
    )
