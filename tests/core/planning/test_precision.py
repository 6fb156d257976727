import math
from fractions import Fraction

import numpy as np
import pytest

from occupancy_core.constant.counts import Tally
from occupancy_core.errors import InputError
from occupancy_core.planning.precision import standard_error
from occupancy_core.protocols import PROTOCOLS
from tests.support import reference

PUBLISHED = reference("design")["published"]
COMPUTED = reference("design")["computed_from_methods_md"]


def test_published_curve_with_fractional_sites():
    case = PUBLISHED["se_with_600_over_k_fractional_sites"]
    visits = np.array(case["visits"])
    se = standard_error(case["psi"], case["p"], 600 / visits, visits)
    assert se.round(4).tolist() == case["se"]


@pytest.mark.parametrize(
    ("design", "key", "digits"), [("standard", "se_psi", 4), ("removal", "se", 8)]
)
def test_published_designs(design, key, digits):
    case = PUBLISHED[design]
    se = standard_error(case["psi"], case["p"], case["sites"], case["visits"], design)
    assert round(se, digits) == case[key]


def test_the_likelihood_has_the_curvature_that_genpres_reports():
    case = PUBLISHED["standard"]
    psi, p, sites, visits = case["psi"], case["p"], case["sites"], case["visits"]
    detected = sites * psi * (1 - (1 - p) ** visits)
    expected = Tally.of_counts(sites, visits, detected, sites * psi * p * visits)
    h = 1e-4
    grid = expected.log_likelihood(psi + h * np.c_[-2:3], p + h * np.r_[-2:3])
    hessian = np.array([np.gradient(slope, h) for slope in np.gradient(grid, h)])[:, :, 2, 2]
    se = np.sqrt(np.diag(np.linalg.inv(-hessian)))
    assert se.round(4).tolist() == [case["se_psi"], case["se_p"]]
    assert se[0] == pytest.approx(standard_error(psi, p, sites, visits), rel=1e-5)


@pytest.mark.parametrize("case", COMPUTED["small_surveys"])
def test_reference_small_surveys(case):
    se = standard_error(case["psi"], case["p"], case["sites"], case["visits"])
    assert round(se, 5) == case["formula_se"]


@pytest.mark.parametrize("design", PROTOCOLS)
@pytest.mark.parametrize("p", [1e-30, 1e-9, 1e-4, 0.02, 0.09, 0.1, 0.5, 1 - 1e-12, 1.0])
@pytest.mark.parametrize("k", [2, 3, 9, 200])
def test_agrees_with_the_textbook_formula_in_exact_fractions(design, p, k):
    psi, f = Fraction(3, 4), Fraction(p)
    q = 1 - f
    reach = 1 - q**k
    bracket = {
        "standard": 1 - psi + (1 - reach) / (reach - k * f * q ** (k - 1)),
        "removal": 1 - psi + reach * (1 - reach) / (reach**2 - k**2 * f**2 * q ** (k - 1)),
        "conditional": (1 - psi * f) / f + q / (f**2 * (k - 1)),
    }[design]
    expected = math.sqrt(psi / 40 * bracket)
    assert standard_error(0.75, p, 40, k, design) == pytest.approx(expected, rel=1e-10)


def test_broadcasts():
    table = standard_error([[0.2], [0.6]], 0.3, 100, [2, 4, 6])
    assert table.shape == (2, 3)
    assert table[1, 2] == standard_error(0.6, 0.3, 100, 6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0.5, 0.3, 30, 1), "One visit"),
        ((0.5, 0, 30, 3), "p must be above 0"),
        ((1.2, 0.3, 30, 3), "psi must be"),
        ((0.5, 0.3, 0, 3), "sites must be above 0"),
        ((0.5, 0.3, 30, 3, "double"), "design must be one of"),
        (([0.5, 0.6], 0.3, 30, [2, 3, 4]), "broadcast"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        standard_error(*arguments)
