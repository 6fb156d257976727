import itertools
import pickle

import numpy as np
import pytest

from occupancy_core import InputError, assess, fit, standard_error
from occupancy_core.constant.estimators import estimate
from occupancy_core.constant.exact import TYPICAL
from occupancy_core.design import Design, Group
from occupancy_core.notes import codes
from occupancy_core.planning.mixed_effort import MixedEffort
from occupancy_core.planning.precision import group_information, occupancy_variance
from occupancy_core.planning.study import diagnose
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.simulate import draw_histories
from occupancy_core.survey import Survey
from occupancy_core.truth import Truth
from tests.core.planning.fieldwork import agrees, follow, tally
from tests.support import reference

OTHERS, OURS = (
    reference("plans")[key] for key in ("from_other_programs", "computed_from_methods_md")
)


@pytest.mark.parametrize("case", [*OURS["designs"], OTHERS["mixed_effort"]])
def test_reference_standard_errors(case):
    plan = assess(case["psi"], case["p"], case["groups"], population=case.get("population"))
    assert round(plan.se, 5) == case["se"]
    assert pickle.loads(pickle.dumps(plan)) == plan


@pytest.mark.parametrize("case", OURS["finite_by_200000_surveys"])
def test_reference_errors_in_an_area_of_known_size(case):
    groups = [(case["sites"], case["visits"])]
    plan = assess(case["psi"], case["p"], groups, population=case["population"])
    # Three Monte Carlo errors of the reference's 200,000 surveys.
    assert [plan.typical_error, plan.rmse] == pytest.approx(
        [case["typical_error"], case["rmse"]], rel=0.007
    )
    assert plan.exact


@pytest.mark.parametrize("design", PROTOCOLS)
@pytest.mark.parametrize(("psi", "p", "visits"), [(0.3, 0.4, 2), (0.8, 0.1, 7), (0.5, 0.01, 900)])
def test_the_information_gives_the_closed_formulas(design, psi, p, visits):
    total = group_information(Truth(psi, p), [Group(40, visits)], PROTOCOLS[design])
    expected = standard_error(psi, p, 40, visits, design) ** 2
    assert occupancy_variance(psi, total) == pytest.approx(expected, rel=1e-9)


def test_the_information_is_the_variance_of_the_score_over_every_history():
    theta = np.array([0.4, -0.2, 0.5, -1.0])
    histories = np.array(list(itertools.product([0, 1], repeat=3)))

    def chances(theta):
        psi, *p = 1 / (1 + np.exp(-theta))
        each = np.where(histories, p, np.subtract(1, p)).prod(axis=1)
        return psi * each + (1 - psi) * ~histories.any(axis=1)

    slopes = np.array([chances(theta + h) - chances(theta - h) for h in 1e-6 * np.eye(4)]) / 2e-6
    psi, *p = 1 / (1 + np.exp(-theta))
    found = group_information(Truth(psi, tuple(p)), [Group(1, 3)], PROTOCOLS["standard"])
    np.testing.assert_allclose(found, slopes / chances(theta) @ slopes.T, atol=1e-8)


@pytest.mark.parametrize("design", PROTOCOLS)
@pytest.mark.parametrize("population", [30, 45, 400])
def test_an_area_of_known_size_agrees_with_simulated_fieldwork(design, population):
    plan = assess(0.4, 0.45, [(30, 4)], population=population, design=design)
    rng = np.random.default_rng(population)
    histories, occupied = draw_histories(0.4, np.full((10_000, 30, 4), 0.45), rng)
    share = (occupied.sum(axis=1) + rng.binomial(population - 30, 0.4, 10_000)) / population
    errors = estimate(tally(design, follow(design, histories)), "mle") - share
    assert agrees(plan.typical_error, TYPICAL * np.abs(errors))
    assert agrees(plan.rmse**2, errors**2)


@pytest.mark.parametrize(
    ("psi", "groups", "population"),
    [
        (0.5, [(60, 4)], 60),
        (0.1, [(45, 6)], 45),
        (0.3, [(40, 4)], 700),
        (0.3, [(30, 6), (20, 3)], 55),
    ],
)
def test_an_areas_range_is_for_just_the_assumed_number_of_occupied_sites(psi, groups, population):
    plan, rng = assess(psi, 0.3, groups, population=population), np.random.default_rng(0)
    runs = 10_000 if plan.exact else 200
    visits = np.repeat(*np.transpose(groups)[::-1])
    p = np.where(np.arange(plan.visits) < visits[:, None], 0.3, np.nan)
    area = np.tile(np.arange(population) < plan.design.occupied(psi), (runs, 1))
    occupied = rng.permuted(area, axis=1)[:, : plan.sites]
    histories, _ = draw_histories(occupied, np.broadcast_to(p, (runs, *p.shape)), rng)
    if plan.exact:
        estimates, noise = estimate(tally("standard", histories), "mle"), 0.009
    else:
        estimates, noise = np.array([fit(Survey(each)).psi for each in histories]), 0.04
    for end, share in ((plan.low, 0.05), (plan.high, 0.95)):
        below, up_to = np.mean(estimates < end - 1e-9), np.mean(estimates <= end + 1e-9)
        assert below - noise <= share <= up_to + noise


def test_an_empty_area_is_no_failure_of_the_survey():
    plan = assess(0.05, 0.5, [(45, 3)], population=45)
    histories, occupied = draw_histories(
        0.05, np.full((20_000, 45, 3), 0.5), np.random.default_rng(0)
    )
    assert agrees(plan.no_detections, ~histories[occupied.any(axis=1)].any(axis=(1, 2)))
    assert assess(0.05, 0.5, [(45, 10)], population=45).adequate


@pytest.mark.parametrize(
    ("p", "design", "method"),
    [
        (0.35, "standard", "mle"),
        (0.35, "standard", "mple"),
        (0.35, "removal", "mle"),
        ((0.6, 0.4, 0.2, 0.3, 0.3), "standard", "mle"),
    ],
)
def test_uneven_effort_agrees_with_fits_of_simulated_surveys(p, design, method):
    plan = assess(0.5, p, [(20, 5), (30, 2)], design=design, method=method)
    chances = np.where(np.arange(5) < np.repeat([5, 2], [20, 30])[:, None], p, np.nan)
    drawn, _ = draw_histories(0.5, np.broadcast_to(chances, (200, 50, 5)), np.random.default_rng(2))
    terms = ["visit"] * isinstance(p, tuple)
    fits = np.array([fit(Survey(each), [], terms, method).psi for each in follow(design, drawn)])
    assert plan.basis == "simulation"
    assert agrees(plan.typical_error, TYPICAL * np.abs(fits - 0.5))
    assert agrees(0.05, fits < plan.low)
    assert plan.high == 1 or agrees(0.05, fits > plan.high)


@pytest.mark.parametrize("design", PROTOCOLS)
@pytest.mark.parametrize(("sites", "population"), [(25, None), (25, 40), (600, None)])
def test_the_simulation_agrees_with_the_exact_list(design, sites, population):
    exact = assess(0.3, 0.35, [(sites, 4)], design=design, population=population)
    found = diagnose(MixedEffort(Truth(0.3, 0.35), exact.design))
    estimates, shares = found.estimates.estimate, found.actual
    assert agrees(exact.typical_error, TYPICAL * np.abs(estimates - shares))
    assert agrees(exact.at_one, estimates == 1)


def test_plans_that_are_compared_share_their_random_numbers():
    one, other = (
        diagnose(MixedEffort(Truth(0.4, 0.3), Design(((30, 6), (once, 1))))).estimates.estimate
        for once in (40, 44)
    )
    assert np.corrcoef(one, other)[0, 1] > 0.95


def test_a_seed_decides_a_simulation_and_the_margin_covers_its_noise():
    plans = [assess(0.4, 0.3, [(12, 8), (24, 2)], seed=seed) for seed in (0, 0, 1, 2, 3)]
    assert plans[0] == plans[1] != plans[2]
    margin = plans[0].monte_carlo_margin
    assert 0 < np.ptp([plan.typical_error for plan in plans]) < 3 * margin < 0.015


def test_groups_with_equal_visits_are_one_group():
    assert assess(0.4, 0.3, [(10, 4), (20, 4)]) == assess(0.4, 0.3, [(30, 4)])


def test_a_plan_that_misses_its_target_says_so():
    assert "misses_target" in codes(assess(0.2, 0.3, [(24, 5)]).remarks)
    assert not assess(0.6, 0.3, [(100, 6)]).warnings


@pytest.mark.parametrize("groups", [[(5, 3)], [(5, 3), (4, 1)], [(10**9, 2), (7, 1000)]])
@pytest.mark.parametrize(("psi", "p"), [(1, 1), (1, 0.3), (0.3, 1), (1e-6, 1e-6), (1, 1e-6)])
@pytest.mark.parametrize("whole", [False, True])
def test_the_corners_give_figures(groups, psi, p, whole):
    population = sum(sites for sites, _ in groups) if whole and groups[0][0] < 10 else None
    plan = assess(psi, p, groups, population=population)
    assert np.isfinite([plan.se, plan.rmse, plan.typical_error]).all()
    assert 0 <= plan.low <= plan.high <= 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"groups": []}, "pairs of sites and visits"),
        ({"groups": (60, 5)}, "pairs of sites and visits"),
        ({"groups": [(60, 1)]}, "One visit"),
        ({"groups": [(60.5, 3)]}, "whole number"),
        ({"population": 59}, "only 59"),
        ({"p": [0.3, 0.4]}, "given for 2 visits"),
        ({"p": [0.3, 0.4, 1.4]}, "p must be"),
        ({"p": [0.3, 0.4, 0.5], "design": "removal"}, "cannot estimate"),
        ({"psi": "half"}, "must be a number"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        assess(**{"psi": 0.5, "p": 0.4, "groups": [(60, 3)]} | arguments)
