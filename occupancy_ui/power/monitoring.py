"""The Power page's controls, and its result in words."""

import pandas as pd

from occupancy_core.planning.power.report import PowerReport
from occupancy_core.wording import counted
from occupancy_ui import controls, text

AFTER = controls.Slider(
    "after",
    "Occupancy in the second survey",
    0.01,
    0.99,
    0.4,
    0.01,
    "The occupancy that you would not want to miss. Occupancy (ψ), above, is the first survey's. "
    "The answer gives the change as a percentage too.",
    "%g",
)
TARGET = controls.Slider(
    "power",
    "Target power",
    50,
    99,
    80,
    1,
    "How sure you want to be of detecting the change if it is real. 80% is usual.",
    "%d%%",
)
ALPHA = controls.Slider(
    "alpha",
    "Risk of a false alarm (α)",
    0.01,
    0.2,
    0.05,
    0.01,
    "The chance of reporting a change when there is none: the significance level of a two-sided "
    "test. Where a missed decline is costly, 0.1 or 0.2 may suit better than 0.05.",
    "%g",
)
_NOTABLE_GAP = 0.03
_OFTEN_EMPTY = 0.1


def change(before: float, after: float) -> str:
    kind = "fall" if after < before else "rise"
    return f"a {kind} of {abs(after / before - 1):.0%}, from {before:g} to {round(after, 3):g}"


def warnings(report: PowerReport) -> list[str]:
    found = []
    if abs(report.simulated.power - report.formula) > _NOTABLE_GAP:
        found.append(
            f"The usual formula, drawn in the chart, gives {text.percent(report.formula)} and "
            f"{counted(report.formula_sites, 'site')}. It is unreliable in a survey of this "
            "size, so the answer above comes from simulating the surveys."
        )
    if report.simulated.untestable > _OFTEN_EMPTY:
        found.append(
            "The chance that one of the surveys finds nothing at all is "
            f"{text.percent(report.simulated.untestable)}. The test then has no estimate to "
            "compare, which counts as no change detected."
        )
    if report.too_many_alarms:
        found.append(
            "This survey is too small for the test: with no change at all, it would still report "
            f"one {text.percent(report.simulated.false_alarms)} of the time."
        )
    return found


def comparison(report: PowerReport, target: float) -> pd.DataFrame:
    simulated = report.simulated
    rows = [
        ("Power", f"{report.formula:.1%}", f"{simulated.power:.1%} ± {100 * simulated.margin:.1f}"),
        (f"Sites for {target:.0%} power", f"{report.formula_sites:,}", f"{report.sites:,}"),
        ("False alarms with no change", "–", text.percent(simulated.false_alarms)),
        ("A survey finds nothing", "–", text.percent(simulated.untestable)),
    ]
    return pd.DataFrame(rows, columns=["Result", "By the formula", "By simulation"])


def smallest(changes: dict[str, tuple[float, float] | None], before: float) -> pd.DataFrame:
    rows = [
        (change(before, found[0]).capitalize(), text.percent(found[1]))
        if found
        else (f"No {kind} is large enough", "–")
        for kind, found in changes.items()
    ]
    return pd.DataFrame(rows, columns=["Smallest change", "Simulated power"])
