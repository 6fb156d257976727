import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom, norm

from occupancy_core import fit, power, trend, trend_power
from occupancy_core.errors import InputError
from occupancy_core.notes import codes
from occupancy_core.planning import yearly_surveys
from occupancy_core.planning.questions.monitoring import Programme, survey_years
from occupancy_core.planning.solve import least
from occupancy_core.planning.study import diagnose
from occupancy_core.survey import Survey
from occupancy_core.truth import Truth
from tests.core.fitting.seasons.surveys import occupied, stacked, visited
from tests.support import reference

PLANS = reference("plans")


def drawn(programme, runs):
    rng = np.random.default_rng(0)
    return programme.draw(programme.truth.draw(runs), rng)[0]


def agrees(found, case, runs):
    """With a reference case's 10,000 runs, within three standard errors of the difference."""
    assert found.formula == pytest.approx(case["formula"], abs=1e-5)
    for name in ("simulated", "false_alarms"):
        error = (case[name] * (1 - case[name]) * (1 / runs + 1 / 10_000)) ** 0.5
        assert getattr(found, name) == pytest.approx(case[name], abs=3 * error)


def design_of(case):
    return {k: v for k, v in case.items() if k not in ("formula", "simulated", "false_alarms")}


@pytest.mark.parametrize("case", PLANS["computed_from_methods_md"]["trend_by_10000_programmes"])
def test_reference_programmes(case):
    agrees(trend_power(**design_of(case), runs=4000), case, 4000)


def test_the_formula_against_published_and_reference_values():
    case = reference("design")["published"]["power"]
    design = [case[name] for name in ("psi_before", "psi_after", "p", "sites", "visits")]
    found = trend_power(*design, [0, 1], alpha=case.get("alpha", 0.05), runs=1)
    assert found.formula == pytest.approx(case["power"], abs=1e-9)
    case = reference("design")["computed_from_methods_md"]["power"]
    two = Programme.of(case["psi_before"], case["psi_after"], case["p"], 50, case["visits"])
    assert round(two.formula().power(), 6) == case["power_at_50_sites"]
    needed = least(lambda sites: two.with_sites(sites).formula().power() >= 0.8, 1, 999)
    assert needed == case["sites_for_80_percent"]


def test_the_same_sites_by_colext():
    case = PLANS["from_other_programs"]["same_sites"]
    design = [case[name] for name in ("psi_first", "psi_last", "p", "sites", "visits", "years")]
    steady = {"fluctuation": 0, "runs": 1}
    found = [trend_power(*design, persistence=x, **steady).formula for x in case["persistence"]]
    assert found == pytest.approx(case["formula"], abs=0.001)


@pytest.mark.parametrize("years", [2, 5, 10])
@pytest.mark.parametrize(("psi", "p"), [(0.5, 0.4), (0.3, 0.6), (0.8, 0.3)])
def test_false_trends_are_rare(years, psi, p):
    found = trend_power(psi, psi, p, 60, 4, range(years), persistence=0.9, runs=1500)
    assert 0.005 < found.false_alarms <= 0.075


@pytest.mark.parametrize(("kept", "p", "fluctuation"), [(30, 0.5, 0), (12, 0.2, 0), (0, 0.1, 0.05)])
def test_the_simulation_runs_the_very_test_of_trend(kept, p, fluctuation):
    """The lower p give thin seasons, and some with no detections."""
    rng, years = np.random.default_rng(kept), [0, 1, 3, 6]
    states = np.array([occupied(rng, 30, 4, 0.35, 0.1, 0.2) for _ in range(12)])
    histories = visited(rng, states, p, 3)
    places = np.where(np.arange(30) < kept, np.arange(30), np.arange(120).reshape(4, 30))
    counts = histories.sum(axis=-1)
    others = counts[..., kept:]
    new = np.array([others > 0, others, others**2]).sum(axis=-1)
    keeping = {"persistence": 0.8, "permanent": kept / 30, "fluctuation": fluctuation}
    programme = Programme.of(0.35, 0.2, p, 30, 3, years, **keeping)
    sightings = yearly_surveys.Sightings(new, counts[..., :kept].astype(np.uint8))
    psi, tested = (
        yearly_surveys.estimates(programme.layout, sightings)[0],
        programme.analyse([sightings]),
    )
    for run, each in enumerate(histories):
        if (counts[run] < 2).all():
            assert np.isnan(tested.p_value[run])
            continue
        found = trend(stacked(each, years, places), fluctuation, intervals=False)
        assert psi[run] == pytest.approx(found.seasons.psi.to_numpy(), abs=1e-4)
        assert tested.estimate[run] == pytest.approx(found.overall.estimate, abs=1e-4)
        assert tested.p_value[run] == pytest.approx(found.p_value, abs=1e-3)
    assert p > 0.1 or not counts.any(axis=-1).all()


def test_thin_surveys_with_different_visits_borrow_the_p_that_trend_does():
    rng = np.random.default_rng(0)
    histories = visited(rng, rng.random((8, 2, 40)) < np.array([[0.6], [0.1]]), 0.3, 6)
    histories[:, 1, :, 3:] = np.nan
    counts = np.nansum(histories, axis=-1)
    new = np.array([counts > 0, counts, counts**2]).sum(axis=-1)
    sightings = yearly_surveys.Sightings(new, np.zeros((8, 2, 0)))
    psi = yearly_surveys.estimates(Programme.of(0.6, 0.1, 0.3, 40, (6, 3)).layout, sightings)[0]
    expected = [trend(stacked(each), intervals=False).seasons.psi.to_numpy() for each in histories]
    assert psi == pytest.approx(np.array(expected), abs=1e-3)


def test_simulated_sites_have_the_occupancy_and_persistence_asked_for():
    programme = Programme.of(
        0.6, 0.6, (1, 1, 0.3), 400, 3, [0, 1, 4], persistence=0.9, fluctuation=0
    )
    counts = drawn(programme, 500)[0].counts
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
    usual = {"psi_first": 0.5, "psi_last": 0.46, "p": 0.5, "fluctuation": 0}
    programme = Programme.of(**usual | more)
    slopes = diagnose(programme, 1500).estimates.estimate
    expected = norm.cdf(abs(slopes.mean()) / slopes.std() - 1.96)
    assert programme.formula().power() == pytest.approx(expected, abs=0.04)


def test_two_surveys_at_new_sites_agree_with_enumeration():
    """Each pair of outcomes is weighted by its exact chance, so this checks the sampler."""
    sites, p, programme = 12, 0.7, Programme.of(0.8, 0.2, 0.7, 12, 2)
    found, twice = np.tril_indices(sites + 1)
    reach = 1 - (1 - p) ** 2
    first, last = (
        binom.pmf(found, sites, psi * reach) * binom.pmf(twice, found, p * p / reach)
        for psi in (0.8, 0.2)
    )
    pairs = np.indices((len(found),) * 2).reshape(2, -1).T
    totals = np.array([found, found + twice, found + 3 * twice], float)[:, pairs]
    tested = programme.analyse([yearly_surveys.Sightings(totals, np.zeros((*pairs.shape, 0)))])
    exact = np.outer(first, last).ravel() @ ((tested.p_value < 0.05) & (tested.estimate < 0))
    simulated = trend_power(0.8, 0.2, p, sites, 2, [0, 1], runs=8000)
    assert simulated.simulated == pytest.approx(exact, abs=1.5 * simulated.margin)
    assert simulated.simulated == power(0.8, 0.2, p, sites, 2, runs=8000)
    assert simulated.simulated != power(0.8, 0.2, p, sites, 2, runs=8000, seed=1)


def test_power_rises_with_the_fall_to_a_total_loss():
    found = power(0.3, 0.3 * (1 - np.array([0.3, 0.5, 0.8, 0.97, 1])), 0.4, 40, 4, runs=500)
    assert (np.diff(found) > 0).all()
    assert found[-1] > 0.9


def test_no_change_is_found_at_about_the_significance_level():
    assert power([0.4, 0.6], [0.4, 0.6], 0.6, 200, 4, 0.1) == pytest.approx([0.1] * 2, abs=0.02)


def test_surveys_that_cannot_be_tested_count_and_are_warned_of():
    found = trend_power(0.1, 0.05, 0.15, 30, 2, [0, 1], runs=200)
    assert (found.failed > 0.8, found.simulated) == (True, 0)
    assert "tests_failed" in codes(found.remarks)


def test_good_and_bad_years_are_the_default_beyond_two_years():
    sigmas = [Programme.of(0.6, 0.4, 0.5, 50, 3, years).sigma for years in ([0, 1], [0, 9])]
    assert sigmas == pytest.approx([0, 0.05])


@pytest.mark.parametrize("persistence", [None, 0.8])
def test_uneven_detection_against_surveys_made_site_by_site(persistence):
    rng = np.random.default_rng(1)
    chances = 1 / (1 + np.exp(1 - 1.5 * rng.normal(size=200_000)))
    counts = (rng.random(200_000) < 0.6) * rng.binomial(4, chances)
    truth = Truth(0.6, 1 / (1 + np.e), spread=1.5)
    new, kept = drawn(Programme.of(truth, 0.6, None, 200, 4, persistence=persistence), 300)[0]
    totals = new[:2].sum(axis=(1, 2)) + np.array([(kept > 0).sum(), kept.sum()])
    assert totals / 120_000 == pytest.approx([(counts > 0).mean(), counts.mean()], rel=0.02)


def test_a_small_pilots_doubt_costs_power():
    histories = np.zeros((20, 3))
    histories[:7, 0] = histories[:3, 1] = 1
    pilot = fit(Survey(histories))
    design = 300, 4, [0, 1]
    sure = trend_power(pilot.psi, pilot.psi / 2, pilot.p, *design, runs=1000).simulated
    assert trend_power(pilot, pilot.psi / 2, None, *design, runs=1000).simulated < sure - 0.04


@pytest.mark.parametrize(
    ("years", "every", "surveys"),
    [(2, 5, (0, 1)), (10, 3, (0, 3, 6, 9)), (20, 5, (0, 5, 10, 15, 19)), (3, 1, (0, 1, 2))],
)
def test_a_programme_starts_and_ends_with_a_survey(years, every, surveys):
    assert survey_years(years, every) == surveys


@pytest.mark.parametrize(
    ("wrong", "message"), [({"visits": 1}, "One visit"), ({"alpha": 1}, "alpha")]
)
def test_refusals_of_power(wrong, message):
    with pytest.raises(InputError, match=message):
        power(0.5, 0.25, 0.5, 50, **{"visits": 3} | wrong)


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
