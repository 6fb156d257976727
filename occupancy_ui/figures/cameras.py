"""Rotations of cameras or recorders."""

import pandas as pd
import plotly.graph_objects as go

from occupancy_core.planning.advice import Advice
from occupancy_core.planning.questions.cameras import Deployment
from occupancy_core.wording import counted
from occupancy_ui.figures.budget import error_curve
from occupancy_ui.figures.chart import BLUE, MARGIN, axis, figure

_DAY_MS = 86_400_000
_LABELLED_ROUNDS = 12


def error_by_days(advice: Advice[Deployment]) -> go.Figure:
    """The `error_curve` against the days at a site."""
    plan, rotations, step = advice.plan, advice.plan.rotations, advice.plan.season.visit_days
    plans = [
        f"{counted(rounds, 'round')} of {step * visits:,} days, {counted(sites, 'site')}"
        for rounds, visits, sites, _ in rotations
    ]
    days = axis("Days at each site", range=[0, 1.05 * step * rotations[-1].visits])
    return error_curve(advice, days, step, plans, f"{plan.rounds:,} × {plan.days_at_site:,} days")


def calendar(rounds: pd.DataFrame, days: int) -> go.Figure:
    """A bar of so many days for each `Round`, with its `Start`, its `End` and its `Sites`."""
    few = len(rounds) <= _LABELLED_ROUNDS
    bars = {
        "type": "bar",
        "orientation": "h",
        "base": rounds["Start"].tolist(),
        "x": [days * _DAY_MS] * len(rounds),
        "y": rounds["Round"].tolist(),
        "marker": {"color": BLUE},
        "text": [counted(sites, "site") for sites in rounds["Sites"]],
        "textposition": "inside" if few else "none",
        "insidetextanchor": "middle",
        "textfont": {"color": "white"},
        "customdata": (rounds["Start"] + " to " + rounds["End"]).tolist(),
        "hovertemplate": "Round %{y}: %{customdata}<extra></extra>",
    }
    ticks = {"dtick": 1} if few else {}
    return figure(
        [bars],
        axis("", type="date", showgrid=True, tickformat="%-d %b"),
        axis("Round", range=[len(rounds) + 0.5, 0.5], showgrid=False, **ticks),
        height=80 + 30 * max(2, min(len(rounds), _LABELLED_ROUNDS)),
        margin=MARGIN | {"t": 10, "b": 40},
        showlegend=False,
    )
