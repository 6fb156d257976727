"""Models ranked by AIC, all fitted to exactly the same visits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import softmax

from occupancy_core.arrays import Flags, Floats
from occupancy_core.errors import InputError
from occupancy_core.fitting import limits
from occupancy_core.fitting.checks.term_tests import without_each_term
from occupancy_core.fitting.matrices import (
    Matrices,
    build_matrices,
    usable_visits,
    with_gaps,
)
from occupancy_core.fitting.solver import flatness
from occupancy_core.fitting.solver.likelihood import means
from occupancy_core.fitting.solver.maximum import search, search_effort
from occupancy_core.fitting.terms import Model, covariate_values
from occupancy_core.notes import Note, info
from occupancy_core.progress import Progress, reporting
from occupancy_core.survey import Survey
from occupancy_core.wording import listed


@dataclass(frozen=True, eq=False)
class Comparison:
    """The models' MLEs, best first.

    Attributes
    ----------
    table : indexed by each model's position in the list given, without repeats of a fit
        `model`, `parameters`, `log_likelihood`, `aic`, `aicc`, `delta`, `weight`, `psi` and
        `on_boundary`. AICc counts each place once, and is NaN for a model with too many
        parameters for them. With ĉ the two columns are `qaic` and `qaicc`.
    criterion : what `delta` and `weight` use: "AICc", or "AIC" if a model has no AICc
        With ĉ it starts with a Q.
    """

    table: pd.DataFrame
    criterion: str
    remarks: tuple[Note, ...]


def candidate_models(model: Model, kept: Sequence[Model] = ()) -> list[Model]:
    """What to rank a model among: itself, itself without each term, the constant one, and `kept`.

    Against the constant model alone, one strong term would carry all the others.
    """
    smaller = [each for _, _, each in without_each_term(model)]
    different: dict[object, Model] = {}
    for each in (model, Model(), *reversed(kept), *smaller):
        used = tuple(name for name in each.categories if name in each.covariates)
        each = replace(each, categories=used, standardise=False, working_days=True)
        different.setdefault(each.essence, each)
    return list(different.values())[: limits.MAX_MODELS]


def compare(
    survey: Survey, models: Sequence[Model], c_hat: float = 1.0, *, progress: Progress | None = None
) -> Comparison:
    """Refit each model to the visits that all of them can use.

    A `c_hat` above 1 divides the log-likelihoods, and counts as one more parameter (QAIC).
    """
    if not 0 < len(models) <= limits.MAX_MODELS:
        raise InputError(
            f"There are {len(models)} models to compare; the limit is 1 to {limits.MAX_MODELS}."
        )
    values = covariate_values(survey, dict.fromkeys(n for m in models for n in m.covariates))
    common = usable_visits(survey, values)
    rows, repeats = {}, []
    seen: list[Floats] = []
    for done, model in enumerate(reporting(models, progress)):
        matrices = build_matrices(survey, model, common)
        limits.check_models(len(models), search_effort(matrices))
        mark = _fingerprint(matrices)
        if any(np.allclose(mark, other, rtol=1e-7) for other in seen):
            repeats.append(model.label)
            continue
        seen.append(mark)
        counts = matrices.observed()
        peak = search(matrices, counts)
        psi = means(matrices, counts, peak.theta).psi[0]
        flat = flatness.of_model(matrices, peak).flat.any()
        rows[done] = model.label, matrices.size, peak.value[0], psi, flat

    columns = ["model", "parameters", "log_likelihood", "psi", "on_boundary"]
    table = pd.DataFrame(list(rows.values()), list(rows), columns)
    k = table["parameters"] + (c_hat > 1)
    spare = matrices.places - k - 1
    table["aic"] = 2 * k - 2 * table["log_likelihood"] / c_hat
    table["aicc"] = table["aic"] + 2 * k * (k + 1) / spare.where(spare > 0)
    criterion = "AICc" if (spare > 0).all() else "AIC"
    table["delta"] = table[criterion.lower()] - table[criterion.lower()].min()
    if c_hat > 1:
        table, criterion = table.rename(columns={"aic": "qaic", "aicc": "qaicc"}), f"Q{criterion}"
    table["weight"] = softmax(-table["delta"].to_numpy() / 2)
    ranked = table.sort_values("delta", kind="stable")
    remarks = _left_out(survey, values, common)
    if matrices.place is not None:
        text = (
            "This ranking treats the same site in different seasons as different sites, so it "
            "favours covariates of the site and of the year. Go by the test of each term."
        )
        remarks += (Note("places_ignored", text),)
    if repeats:
        text = f"Listed only once, since it is the same fit as an earlier model: {listed(repeats)}."
        remarks += (info("same_model", text),)
    return Comparison(ranked, criterion, remarks)


def _fingerprint(matrices: Matrices) -> Floats:
    """The same for two models of the same visits just when their columns span the same space."""
    noise = np.random.default_rng(0).standard_normal(matrices.made.shape) * matrices.made
    x = matrices.x[:, matrices.row] @ noise.sum(axis=1)
    z = matrices.detection_totals(noise).sum(axis=0)
    return np.array([len(x), len(z), x @ x, z @ z])


def _left_out(survey: Survey, values: dict[str, np.ndarray], common: Flags) -> tuple[Note, ...]:
    lost = ~np.isnan(survey.detections) & ~common
    if not lost.any():
        return ()
    names = listed(with_gaps(survey, values), len(values))
    text = (
        f"AIC compares models only on the same visits, so every model here is refitted to the "
        f"{common.sum():,} visits that have {names}. Visits left out: "
        f"{lost.sum():,}. Detections left out: {(survey.detections[lost] == 1).sum():,}."
    )
    return (Note("compared_on_fewer_visits", text),)
