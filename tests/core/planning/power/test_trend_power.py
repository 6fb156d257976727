import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from occupancy_core.constant.estimators import mle
from occupancy_core.constant.exact import standard_outcomes
from occupancy_core.errors import InputError
from occupancy_core.fitting.seasons.trend import trend
from occupancy_core.notes import codes
from occupancy_core.planning.power.programme import Programme
from occupancy_core.planning.power.simulation import Sightings, analyse, draw
from occupancy_core.planning.power.trend_power import trend_power
from occupancy_core.planning.power.two_surveys import power
from occupancy_core.planning.precision import standard_error
from tests.core.fitting.seasons.surveys import occupied, stacked, visited
from tests.support import reference

PLANS = reference("plans")


@pytest.mark.parametrize("case", PLANS["computed_from_methods_md"]["trend_by_10000_programmes"])
def test_reference_programmes(case):
    case = dict(case)
    expected = {name: case.pop(name) for name in ("formula", "simulated", "false_alarms")}
    found = trend_power(**case, runs=10_000)
    assert found.formula == pytest.approx(expected.pop("formula"), abs=1e-5)
    for name, share in expected.items():
        both_errors = (2 * share * (1 - share) / 10_000) ** 0.5
        assert getattr(found, name) == pytest.approx(share, abs=3 * both_errors)


def test_the_same_sites_by_colext():
    case = PLANS["from_other_programs"]["same_sites"]
    design = [case[name] for name in ("psi_first", "psi_last", "p", "sites", "visits", "years")]
    found = [trend_power(*design, persistence=each, runs=1).formula for each in case["persistence"]]
    assert found == pytest.approx(case["formula"], abs=0.001)


@pytest.mark.parametrize("years", [2, 5, 10])
@pytest.mark.parametrize(("psi", "p"), [(0.5, 0.4), (0.3, 0.6), (0.8, 0.3)])
def test_false_trends_are_rare(years, psi, p):
    found = trend_power(psi, psi, p, 60, 4, range(years), persistence=0.9, runs=3000)
    assert 0.005 < found.false_alarms <= 0.075


@pytest.mark.parametrize(("kept", "p", "fluctuation"), [(30, 0.5, 0), (12, 0.2, 0), (0, 0.1, 0.05)])
def test_the_simulation_runs_the_very_test_of_trend(kept, p, fluctuation):
    """The lower p give seasons with ψ̂ = 1, and some with no detections."""
    rng, years = np.random.default_rng(kept), [0, 1, 3, 6]
    states = np.array([occupied(rng, 30, 4, 0.35, 0.1, 0.2) for _ in range(25)])
    histories = visited(rng, states, p, 3)
    places = np.where(np.arange(30) < kept, np.arange(30), np.arange(120).reshape(4, 30))
    counts = histories.sum(axis=-1)
    others = counts[..., kept:]
    new = np.array([others > 0, others, others**2]).sum(axis=-1)
    keeping = {"persistence": 0.8, "permanent": kept / 30, "fluctuation": fluctuation}
    programme = Programme.of(0.35, 0.2, p, 30, 3, years, **keeping)
    psi, line = analyse(programme, Sightings(new, counts[..., :kept].astype(np.uint8)))
    for run, each in enumerate(histories):
        found = trend(stacked(each, years, places), fluctuation)
        assert psi[run] == pytest.approx(found.seasons.psi.to_numpy(), abs=1e-7, nan_ok=True)
        assert (line.slope[run], line.se[run]) == pytest.approx((found.slope, found.se), rel=1e-4)
    assert p > 0.2 or (psi == 1).any()
    assert p > 0.1 or np.isnan(psi).any()


def test_simulated_sites_have_the_occupancy_and_persistence_asked_for():
    programme = Programme.of(0.6, 0.6, (1, 1, 0.3), 400, 3, [0, 1, 4], persistence=0.9)
    counts = draw(programme, 500, np.random.default_rng(0)).counts
    first, second, last = counts.swapaxes(0, 1)
    assert (first > 0).mean() == pytest.approx(0.6, abs=0.004)
    assert (second[first > 0] > 0).mean() == pytest.approx(0.9, abs=0.004)
    assert last[second > 0].mean() == pytest.approx((0.6 + 0.4 * 0.75**3) * 0.9, abs=0.008)


@pytest.mark.parametrize(
    "more",
    [
        {"sites": 900, "visits": 5, "years": [0, 2, 5], "persistence": 0.95, "permanent": 0.4},
        {"sites": (600, 1500), "visits": (6, 4), "years": [2001, 2004], "persistence": 0.9},
        {"sites": 900, "visits": 300, "years": [0, 1], "persistence": 0.7, "p": (0.01, 0.3)},
    ],
)
def test_the_formula_holds_in_large_programmes(more):
    programme = Programme.of(**{"psi_first": 0.5, "psi_last": 0.46, "p": 0.5} | more)
    slopes = analyse(programme, draw(programme, 3000, np.random.default_rng(0)))[1].slope
    found = trend_power(**{"psi_first": 0.5, "psi_last": 0.46, "p": 0.5} | more, runs=1)
    shift = abs(slopes.mean()) / slopes.std()
    assert found.formula == pytest.approx(norm.cdf(shift - 1.96), abs=0.03)


def enumerated_power(before, after, p, sites, visits):
    surveys = []
    for psi in (before, after):
        outcomes = standard_outcomes(psi, p, sites, visits)
        seen = outcomes.tally.detected > 0
        fitted = mle(outcomes.tally[seen])
        surveys.append(
            (fitted.psi, standard_error(*fitted, sites, visits), outcomes.probability[seen])
        )
    (psi1, se1, chance1), (psi2, se2, chance2) = surveys
    return chance1 @ (psi1[:, None] - psi2 > 1.959964 * np.hypot(se1[:, None], se2)) @ chance2


@pytest.mark.parametrize("case", [(0.5, 0.25, 0.5, 50, 3), (0.6, 0.1, 0.3, 20, 4)])
def test_two_surveys_at_new_sites_agree_with_enumeration(case):
    found = trend_power(*case, [0, 1], runs=10_000)
    assert found.formula == pytest.approx(power(*case))
    assert found.simulated == pytest.approx(enumerated_power(*case), abs=1.5 * found.margin)
    steady = 2 * enumerated_power(case[0], case[0], *case[2:])
    assert found.false_alarms == pytest.approx(steady, abs=0.007)
    assert "formula_unreliable" in codes(found.remarks)
    assert found == trend_power(*case, [0, 1], runs=10_000)
    assert found != trend_power(*case, [0, 1], runs=10_000, seed=1)


def test_a_survey_with_no_detections_cannot_be_tested():
    found = trend_power(0.5, 0, 0.5, 50, 3, [0, 1], runs=100)
    assert (found.simulated, found.empty) == (0, 1)
    assert "empty_surveys" in codes(found.remarks)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.tuples(*[st.sampled_from([1e-6, 0.01, 0.5, 1])] * 3),
    st.tuples(st.sampled_from([1, 3, 50]), st.sampled_from([2, 1000])),
    st.sampled_from([None, 1]),
    st.sampled_from([0, 0.5]),
)
def test_extremes_give_chances(truth, effort, persistence, fluctuation):
    more = {"persistence": persistence, "fluctuation": fluctuation, "runs": 20}
    found = trend_power(*truth, *effort, [0, 1, 5], **more)
    assert all(0 <= share <= 1 for share in (found.formula, found.simulated, found.false_alarms))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"years": [2020]}, "single year"),
        ({"years": 10}, "single year"),
        ({"years": [0, 3, 3]}, "year once"),
        ({"years": [0, 0.5]}, "whole number"),
        ({"years": [0, 100]}, "limit of 100 years"),
        ({"persistence": 0.5}, "Raise persistence"),
        ({"visits": (4, 1)}, "One visit"),
        ({"sites": (50, 50, 50)}, "each of the 2 surveys"),
        ({"p": "high"}, "must be a number"),
        ({"sides": 3}, "1 or 2"),
        ({"runs": 10**7}, "limit of 200,000"),
        ({"sites": 10**6, "persistence": 0.9}, "too long"),
    ],
)
def test_refusals(wrong, message):
    usual = {"p": 0.5, "sites": 50, "visits": 3, "years": [0, 1]}
    with pytest.raises(InputError, match=message):
        trend_power(0.6, 0.4, **usual | wrong)
