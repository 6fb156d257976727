import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.special import logit

from occupancy_core import assess, exact_performance, fit
from occupancy_core.constant.estimators import METHODS, estimate, mle, mple, penalty
from occupancy_core.constant.exact import TYPICAL, list_outcomes
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.survey import Survey
from tests.core.planning.fieldwork import agrees, follow, surveys, tally


@pytest.mark.parametrize("design", PROTOCOLS)
def test_outcomes_match_a_list_of_every_possible_data_set(design):
    psi, p = 0.6, 0.3
    full = np.reshape(list(itertools.product([0.0, 1.0], repeat=9)), (-1, 3, 3))
    found = full.sum(axis=2)
    chances = np.prod(psi * p**found * (1 - p) ** (3 - found) + (1 - psi) * (found == 0), axis=1)

    def distribution(counts, weights):
        total = Counter()
        for i, weight in enumerate(weights):
            total[counts.detected[i], counts.detections[i], counts.visits_made[i]] += weight
        return dict(total)

    listed = list_outcomes(psi, PROTOCOLS[design].site_counts(p, 3), 3, PROTOCOLS[design])
    expected = distribution(tally(design, follow(design, full)), chances)
    assert distribution(listed.tally, listed.probability) == pytest.approx(expected)


@pytest.mark.parametrize("design", ["removal", "conditional"])
@pytest.mark.parametrize(("sites", "visits"), [(5, 2), (8, 4), (6, 9)])
def test_no_point_on_a_grid_beats_the_estimates(design, sites, visits):
    protocol = PROTOCOLS[design]
    counts = list_outcomes(0.7, protocol.site_counts(0.35, visits), sites, protocol).tally
    counts = counts[(counts.detected > 0) & (counts.detected < sites)]
    fitted = mle(counts)
    weights, naive = penalty(counts, fitted), logit(counts.detected / sites)
    axis = np.linspace(0.002, 0.998, 120)
    grid = counts.log_likelihood(axis[:, None, None], axis[:, None])
    assert (counts.log_likelihood(*fitted) >= grid.max(axis=(0, 1)) - 1e-9).all()
    pulled = mple(counts, fitted)
    peak = counts.log_likelihood(*pulled) - weights * np.abs(logit(pulled.psi) - naive)
    grid -= weights * np.abs(logit(axis)[:, None, None] - naive)
    assert (peak >= grid.max(axis=(0, 1)) - 1e-9).all()


@pytest.mark.parametrize("design", PROTOCOLS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("psi", "p", "sites", "visits"), [(0.2, 0.3, 24, 5), (0.7, 0.4, 40, 4)])
def test_exact_figures_agree_with_simulated_fieldwork(design, method, psi, p, sites, visits):
    plan = assess(
        psi, p, [(sites, visits)], design=design, site_cost=3, visit_cost=2, method=method
    )
    counts = tally(design, surveys(design, psi, p, sites, visits, 10_000))
    estimates, cost = estimate(counts, method), 3 * sites + 2 * counts.visits_made
    assert agrees(plan.rmse**2, (estimates - psi) ** 2)
    assert agrees(plan.typical_error, TYPICAL * np.abs(estimates - psi))
    assert agrees(plan.detected, counts.detected)
    assert np.mean(estimates < plan.low - 1e-9) < 0.058
    assert np.mean(estimates <= plan.low + 1e-9) > 0.042
    assert np.mean(estimates > plan.high + 1e-9) < 0.058
    assert np.mean(estimates >= plan.high - 1e-9) > 0.042
    assert agrees(plan.at_one, estimates == 1)
    assert agrees(plan.no_detections, counts.detected == 0)
    assert agrees(plan.cost, cost)
    assert agrees(plan.cost_sd**2, (cost - plan.cost) ** 2)


@pytest.mark.parametrize("design", PROTOCOLS)
@pytest.mark.parametrize("method", METHODS)
def test_planning_assumes_the_estimate_that_a_fit_gives(design, method):
    histories = surveys(design, 0.6, 0.35, 30, 5, 8)
    fits = [fit(Survey(each), method=method).psi for each in histories]
    # In a removal survey, λ depends a little on when each site had its detection.
    tolerance = 0.01 if (design, method) == ("removal", "mple") else 1e-5
    assert estimate(tally(design, histories), method) == pytest.approx(fits, abs=tolerance)


@pytest.mark.parametrize("design", PROTOCOLS)
def test_the_formula_is_the_limit_of_the_exact_error(design):
    plan = assess(0.5, 0.5, [(600, 4)], design=design)
    assert plan.exact
    assert [plan.rmse, plan.typical_error] == pytest.approx([plan.se] * 2, rel=0.015)


@pytest.mark.parametrize(("psi", "p", "visits"), [(0.9, 0.3, 2), (0.4, 0.2, 5)])
def test_designs_that_share_a_table_of_estimates_each_get_their_own(psi, p, visits):
    for sites in (48, 33, 40, 47):
        plan, alone = assess(psi, p, [(sites, visits)]), exact_performance(psi, p, sites, visits)
        expected = alone.loc["mle", ["rmse", "at_one"]].tolist()
        assert [plan.rmse, plan.at_one] == pytest.approx(expected, abs=1e-9)
