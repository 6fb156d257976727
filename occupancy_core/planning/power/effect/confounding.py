"""How easily a difference in detection would pass for one in occupancy, if the model ignores it."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import expit

from occupancy_core.fitting.matrices import Counts
from occupancy_core.notes import Note, info
from occupancy_core.planning.power.effect.study import EffectStudy
from occupancy_core.planning.power.effect.verdicts import verdicts

ODDS_RATIO = 1.5
"""Of detection, between the two groups or the two ends: 0.26 against 0.34, say."""

_WORRYING = 3
_MOST_RUNS = 1000


def confounded_alarms(study: EffectStudy, alpha: float, runs: int, seed: int) -> float:
    """The false alarms if the covariate moved detection by `ODDS_RATIO`, and not occupancy."""
    position = (study.tested - study.tested.min()) / np.ptp(study.tested) - 0.5
    shift = np.broadcast_to(math.log(ODDS_RATIO) * position, study.detection.shape)
    real = replace(
        study, conditions=np.vstack([study.conditions, [shift]]), detection=study.detection + shift
    )
    drawn = real.draw(real.theta_without_effect, runs, np.random.default_rng(seed))
    # The working columns are made in order, so the model's are the first of the real ones.
    counts = Counts(drawn.found, drawn.blank, drawn.score[:, : len(study.full.z)])
    tested = verdicts(study, counts, study.theta_without_effect, "ratio")
    return float(tested.significant(alpha).mean())


def confounding(study: EffectStudy, alpha: float, runs: int, seed: int) -> Note:
    """A warning where a modest difference would multiply the false alarms."""
    alarms = confounded_alarms(study, alpha, min(runs, _MOST_RUNS), seed)
    half = math.log(ODDS_RATIO) / 2
    low, high = (
        np.average(expit(study.detection + shift), weights=study.visits * study.sites)
        for shift in (-half, half)
    )
    text = (
        "This plan takes detection not to depend on the habitat. If it really ran from "
        f"{low:.2g} to {high:.2g}, that alone would pass for an effect on occupancy in about "
        f"{alarms:.0%} of surveys."
    )
    return (Note if alarms > _WORRYING * alpha else info)("detection_shared", text)
