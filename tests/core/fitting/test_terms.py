from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from occupancy_core import InputError, fit
from occupancy_core.examples import with_covariates
from occupancy_core.simulate import simulate

SURVEY = with_covariates()
A = SURVEY.site_covariates["elevation"] / 1000
B = pd.Series(np.random.default_rng(0).normal(size=len(A)))


def having(**columns):
    return replace(SURVEY, site_covariates=pd.DataFrame(columns))


def same_fit(one, other):
    assert_allclose(one.coefficients, other.coefficients, atol=1e-5)


def test_squares_and_interactions_are_products():
    survey = having(a=A, b=B, aa=A * A, ab=A * B)
    same_fit(fit(survey, ["a", "a^2", "a:b"]), fit(survey, ["a", "aa", "ab"]))
    names = fit(survey, ["a", "a^2", "a:b", "b:a"]).coefficients.index
    assert list(names) == ["psi(Intercept)", "psi(a)", "psi(a^2)", "psi(a:b)", "p(Intercept)"]


@pytest.mark.parametrize(
    "name", ["x:y", "x^2", ":", "__import__('os')", "a b\n", "Intercept", "b:"]
)
def test_a_name_can_hold_any_characters(name):
    plain = fit(having(a=A, b=B), ["a", "a^2", "b", "a:b"])
    odd = fit(having(**{name: A, "b": B}), [name, f"{name}^2", "b", f"{name}:b"])
    same_fit(odd, plain)
    assert odd.coefficients.index.is_unique


def test_a_column_wins_over_a_product_of_the_same_name_and_a_tuple_is_the_product():
    survey = having(**{"a": A, "b": B, "a:b": B * B, "product": A * B})
    same_fit(fit(survey, ["a:b"]), fit(survey, ["b^2"]))
    same_fit(fit(survey, [("a", "b")]), fit(survey, ["product"]))


def test_the_baseline_is_the_first_level_in_sorted_order():
    habitat = SURVEY.site_covariates["habitat"].replace({"forest": "wood"})
    survey = having(habitat=habitat, wood=(habitat == "wood") * 1.0)
    assert fit(survey, ["habitat"]).coefficients.index[1] == "psi(habitat=wood)"
    same_fit(fit(survey, ["habitat"]), fit(survey, ["wood"]))


def test_numbers_and_visits_as_categories_keep_their_own_order():
    survey = simulate(0.6, 0.4, 90, 11).survey
    survey = replace(survey, site_covariates=pd.DataFrame({"year": np.tile([10.0, 9, 11], 30)}))
    names = list(fit(survey, ["year"], ["visit"], categories=["year"]).coefficients.index)
    assert names[1:3] == ["psi(year=10)", "psi(year=11)"]
    assert names[4:] == [f"p(visit={j})" for j in range(2, 12)]


def test_an_interaction_without_its_number_gives_each_level_a_slope():
    nested = fit(SURVEY, ["habitat", "elevation:habitat"])
    crossed = fit(SURVEY, ["habitat", "elevation", "elevation:habitat"])
    assert nested.log_likelihood == pytest.approx(crossed.log_likelihood)


def test_a_column_called_visit_does_not_hide_the_visit():
    survey = having(visit=A)
    assert len(fit(survey, ["visit (per site)"], ["visit"]).coefficients) == 2 + 4


@pytest.mark.parametrize(
    ("occupancy", "words"),
    [
        (["altitude"], "'altitude' is not a covariate.*“elevation”"),
        (["np.log(elevation)"], "is not a covariate"),
        ([3], "is not a covariate"),
        (None, "must be a list"),
        (["wind"], "“wind” changes from visit to visit"),
        (["habitat^2"], "cannot be squared"),
        (["elevation^3:elevation^2"], "the limit is 4"),
        (["elevation"] * 61, "the limit is 60"),
    ],
)
def test_bad_terms(occupancy, words):
    with pytest.raises(InputError, match=words):
        fit(SURVEY, occupancy)


def test_limits_on_columns():
    with pytest.raises(InputError, match="160 coefficients for occupancy; the limit is 60"):
        fit(having(name=[f"s{i}" for i in range(160)]), ["name"])
    with pytest.raises(InputError, match="too large or too small"):
        fit(having(a=A * 1e200), ["a^2"])
