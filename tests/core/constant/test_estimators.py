import numpy as np
import pytest
from scipy.special import expit, logit

from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import mle, mple, penalty
from tests.support import reference

TABLE_4 = reference("mple_study")["table_4"]


def every_outcome(sites, visits):
    pairs = [(n, d) for n in range(1, sites + 1) for d in range(n, n * visits + 1)]
    return Tally.of_counts(sites, visits, *np.transpose(pairs))


@pytest.mark.parametrize("row", TABLE_4["rows"], ids=lambda row: row["visits"])
def test_salamander_subsets(row):
    visits = len(row["visits"].split(","))
    tally = Tally.of_counts(39, visits, [row["detected"]], [row["detections"]])
    fitted = mle(tally)
    found = [fitted.psi[0], penalty(tally, fitted)[0], mple(tally, fitted).psi[0]]
    assert found == pytest.approx([row["mle"], row["penalty"], row["mple"]], abs=1e-4)


@pytest.mark.parametrize(("sites", "visits"), [(3, 2), (12, 2), (30, 2), (8, 3), (5, 12)])
def test_no_point_on_a_fine_grid_beats_either_estimate(sites, visits):
    tally = every_outcome(sites, visits)
    fitted = mle(tally)
    weights, pulled = penalty(tally, fitted), mple(tally, fitted)
    axis = expit(np.linspace(-7, 7, 201))
    for i, weight in enumerate(weights):
        one, seen = tally[i], tally.detected[i] / sites
        psi = np.append(axis, seen)[:, None]
        surface = one.log_likelihood(psi, axis)
        assert one.log_likelihood(fitted.psi[i], fitted.p[i]) >= surface.max() - 1e-9
        if weight:
            best = one.log_likelihood(pulled.psi[i], pulled.p[i])
            best -= weight * abs(logit(pulled.psi[i]) - logit(seen))
            assert best >= (surface - weight * abs(logit(psi) - logit(seen))).max() - 1e-9


def test_the_mple_lies_between_the_naive_estimate_and_the_mle():
    tally = every_outcome(40, 4)
    fitted = mle(tally)
    psi = mple(tally, fitted).psi
    assert (tally.detected / 40 <= psi + 1e-12).all()
    assert (psi <= fitted.psi + 1e-9).all()


@pytest.mark.parametrize(
    ("detected", "detections", "psi", "p"),
    [(0, 0, 0, np.nan), (5, 5, 1, 5 / 60), (5, 15, 0.25, 1), (20, 30, 1, 0.5), (20, 60, 1, 1)],
    ids=["nothing", "never twice", "never missed", "every site", "everything"],
)
def test_degenerate_surveys(detected, detections, psi, p):
    fitted = mle(Tally.of_counts(20, 3, [detected], [detections]))
    np.testing.assert_allclose([fitted.psi[0], fitted.p[0]], [psi, p], rtol=1e-12)


def test_a_tally_has_the_likelihood_of_its_histories():
    histories = np.array([[1, 0, np.nan], [0, 0, 0], [0, np.nan, np.nan], [1, 1, 0]])
    psi, p, q = 0.6, 0.3, 0.7
    by_hand = (psi * p * q) * (psi * q**3 + 0.4) * (psi * q + 0.4) * (psi * p * p * q)
    assert Tally.of_histories(histories).log_likelihood(psi, p) == pytest.approx(np.log(by_hand))
