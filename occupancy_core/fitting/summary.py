"""What a survey says without covariates: every estimate of ψ and p, side by side."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from occupancy_core.constant.counts import Tally
from occupancy_core.constant.profile import profile_interval
from occupancy_core.fitting import fit
from occupancy_core.survey import Survey

WIDE_INTERVAL = 0.5


@dataclass(frozen=True, eq=False)
class Summary:
    """`psi` and `p` are indexed `naive`, `mle`, `mple`: `estimate`, `se`, `lower`, `upper`.

    The naive p is the share of visits with a detection at the sites that had one. Naive intervals
    are Wilson's, the MLE's for ψ is the profile interval, and the others are Wald's.
    `wald` is each model estimate's Wald interval for ψ. What has no meaning is NaN.
    """

    psi: pd.DataFrame
    p: pd.DataFrame
    wald: dict[str, tuple[float, float]]
    warnings: tuple[str, ...]

    @property
    def steadier(self) -> str:
        """The estimator to plan with. An MLE of 1 is an accident of a small sample."""
        estimate = self.psi["estimate"]
        return "mple" if estimate["mle"] == 1 > estimate["mple"] else "mle"

    @property
    def for_planning(self) -> tuple[float, float]:
        """ψ and p by the `steadier` estimator."""
        return float(self.psi["estimate"][self.steadier]), float(self.p["estimate"][self.steadier])


def _proportion(successes: float, trials: float, level: float) -> list[float]:
    share, z = successes / trials, ndtri((1 + level) / 2)
    se = np.sqrt(share * (1 - share) / trials)
    shrink = z**2 / trials
    half = np.sqrt((z * se) ** 2 + shrink**2 / 4)
    return [
        share,
        se,
        *np.clip((share + shrink / 2 + np.array([-half, half])) / (1 + shrink), 0, 1),
    ]


def _table(naive: list[float], mle: list[float], mple: list[float]) -> pd.DataFrame:
    return pd.DataFrame(
        np.array([naive, mle, mple], float),
        index=["naive", "mle", "mple"],
        columns=["estimate", "se", "lower", "upper"],
    )


def summarise_survey(survey: Survey, level: float = 0.95) -> Summary:
    """Fit a constant ψ and p by each estimator. Raises `InputError` if nothing can be estimated."""
    mle, mple = fit(survey), fit(survey, method="mple")
    tally = Tally.of_histories(survey.detections)
    lower, upper = map(float, profile_interval(tally, mle.psi, level))
    psi_wald, p_wald = mle.wald(level).loc[["psi", "p"], ["lower", "upper"]].to_numpy()
    mple_wald = np.full((2, 2), np.nan) if mle.on_boundary else mple.wald(level).to_numpy()
    mple_psi_se, mple_p_se = (np.nan, np.nan) if mle.on_boundary else (mple.psi_se, mple.p_se)
    warnings = tuple(mle.warnings)
    if upper - lower > WIDE_INTERVAL and not mle.on_boundary:
        warnings += (
            f"This is a rough estimate: any occupancy from {lower:.2f} to {upper:.2f} fits these "
            "data. More visits or more sites would narrow that.",
        )
    return Summary(
        psi=_table(
            _proportion(float(tally.detected), float(tally.sites), level),
            [mle.psi, mle.psi_se, lower, upper],
            [mple.psi, mple_psi_se, *mple_wald[0]],
        ),
        p=_table(
            _proportion(float(tally.detections), float(tally.effort), level),
            [mle.p, mle.p_se, *p_wald],
            [mple.p, mple_p_se, *mple_wald[1]],
        ),
        wald={"mle": tuple(psi_wald), "mple": tuple(mple_wald[0])},
        warnings=warnings,
    )
