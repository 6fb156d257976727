import numpy as np
import pytest

from occupancy_core import InputError, exact_performance, fit, read_survey
from occupancy_core.moreno_lele import published, regression
from occupancy_core.moreno_lele.scenario import exact_coverage, exact_table_1, simulate_scenario
from occupancy_core.moreno_lele.single_surveys import salamander_pairs, survey_pairs, trend_study
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey, survey_from_counts
from tests.core.fitting.fieldwork import permanent_sites
from tests.support import reference, sample

STUDY = reference("mple_study")


@pytest.mark.parametrize("row", STUDY["exact_coverage"]["rows"])
def test_exact_coverage(row):
    found = exact_coverage(row["psi"], row["p"], 30, 2)["coverage"]
    names = ["naive_bootstrap", "mle_bootstrap", "mple_bootstrap", "profile"]
    expected = [row[name] for name in names]
    assert found[["naive", "mle", "mple", "profile"]].tolist() == pytest.approx(expected, abs=6e-4)


def test_wald_coverage_matches_fits_of_simulated_surveys():
    surveys = [simulate(0.6, 0.3, 40, 3, seed).survey for seed in range(400)]
    # Surveys with the same four counts have the same fit.
    different = {survey.totals: survey for survey in surveys}
    wald = {totals: fit(survey).wald(0.9).loc["psi"] for totals, survey in different.items()}
    ends = np.array([wald[survey.totals] for survey in surveys])
    exact = exact_coverage(0.6, 0.3, 40, 3).loc["wald"]
    assert ((ends[:, 0] <= 0.6) & (ends[:, 1] >= 0.6)).mean() == pytest.approx(
        exact["coverage"], abs=0.05
    )
    assert np.isnan(ends[:, 0]).mean() == pytest.approx(exact["no_interval"], abs=0.04)
    assert np.nanmean(ends[:, 1] - ends[:, 0]) == pytest.approx(exact["mean_length"], abs=0.025)


@pytest.mark.parametrize("estimator", ["naive", "mle", "mple"])
def test_simulation_agrees_with_the_exact_figures_within_its_own_error(estimator):
    simulated = (
        simulate_scenario(0.5, 0.3, 30, 2, 1000, 500, seed=1).loc["occupancy"].loc[estimator]
    )
    exact = {
        **exact_performance(0.5, 0.3, 30, 2).loc[estimator],
        **exact_coverage(0.5, 0.3, 30, 2).loc[estimator],
    }
    for statistic in ("mean", "sd", "coverage", "mean_length"):
        value, error = simulated.loc[statistic, ["value", "error"]]
        assert value == pytest.approx(exact[statistic], abs=3 * error)


def test_the_stated_error_is_the_spread_over_seeds():
    runs = [simulate_scenario(0.5, 0.3, 20, 3, 50, 10, seed=seed) for seed in range(60)]
    rows = np.array(
        [run.loc["occupancy", "mle", "mean"][["value", "error"]] for run in runs], float
    )
    assert rows[:, 0].std() == pytest.approx(rows[:, 1].mean(), rel=0.25)


def test_the_published_figures_are_the_reference_ones():
    for one, two in zip(STUDY["table_1"]["rows"], STUDY["table_2"]["rows"], strict=True):
        ours = published.tables_1_and_2(one["psi"], one["p"], 30, 2)
        for name in ("naive", "mle", "mple"):
            figures = [ours.get(("occupancy", name, s)) for s in ("mean", "median", "sd", "mse")]
            assert figures == one[name]
            assert ours["occupancy", name, "coverage"] == two[name][0] / 100
    assert published.tables_1_and_2(0.3, 0.1, 31, 2) == {}


def test_only_a_real_difference_from_the_paper_is_marked():
    differs = exact_table_1(0.3, 0.3)["differs"]["occupancy"]
    assert not differs["naive", "mean"]
    theirs = simulate_scenario(0.3, 0.3, 30, 2, seed=0).loc["occupancy", "mle", "median"]
    assert theirs["differs"]
    assert theirs["published"] == 0.92


def test_table_3_mple_intervals_are_far_shorter():
    study = regression.regression_study(data_sets=20, resamples=40)
    lengths = study.figures["value"].xs("median_length", level="statistic").unstack()
    assert (lengths["mple"] < lengths["mle"] / 5)[["b0", "b1", "b2"]].all()
    assert 20 >= study.endings["diverged"]["mle"] > study.endings["diverged"]["mple"]
    assert (study.endings["resamples"] == 40 * (20 - study.endings["no_estimate"])).all()


def test_table_3_data_come_from_the_stated_model():
    survey = regression.draw_survey(20_000, 4, 0.15, np.random.default_rng(0))
    fitted = fit(survey, ["x1", "x2"], ["z1", "z2"])
    estimate, se = fitted.coefficients[["estimate", "se"]].to_numpy().T
    truth = [*STUDY["table_3"]["truth"][:3], *regression.detection_coefficients(0.15)]
    assert (abs(estimate - truth) < 3 * se).all()
    assert (fitted.psi, fitted.p) == pytest.approx((0.34, 0.15), abs=0.015)


def test_table_3_counts_surveys_that_found_nothing():
    study = regression.regression_study(5, 2, 0.01, data_sets=10, resamples=5)
    assert study.endings["no_estimate"].min() >= 8


def test_table_3_refuses_too_much_work():
    with pytest.raises(InputError, match="the limit is 20,000,000"):
        regression.regression_study(500, 40, data_sets=1000)


def test_table_4_matches_the_paper():
    values = salamander_pairs(400)["value"]
    for row, name in zip(STUDY["table_4"]["rows"], values.index.unique("quantity"), strict=True):
        for method in ("mle", "mple"):
            estimate, se = row[f"published_{method}"][:2]
            assert values[name, method, "estimate"] == pytest.approx(estimate, abs=0.01)
            assert values[name, method, "estimate"] == pytest.approx(row[method], abs=1e-4)
            assert values[name, method, "se"] == pytest.approx(se, abs=0.06)


def test_table_4_from_the_real_file_is_table_4_from_the_counts():
    survey = read_survey(sample("data/salamander.inp"))
    found = np.bincount(survey.detections.sum(axis=1).astype(int), minlength=6)
    assert tuple(found) == published.SALAMANDER_FREQUENCIES
    ours, counted = (
        table["value"].xs("estimate", level="statistic").to_dict()
        for table in (survey_pairs(survey, 10), salamander_pairs(10))
    )
    assert ours == pytest.approx(counted)


def test_a_pair_that_allows_no_estimate_is_blank():
    histories = np.array([[0, 0, 1, 1], [0, 0, 0, 1], [0, 0, 0, 0], [np.nan, np.nan, 1, 0]])
    estimates = survey_pairs(Survey(histories), 20)["value"]
    assert np.isnan(estimates["1 + 2", "mle", "estimate"])
    assert estimates["3 + 4", "mle", "estimate"] > 0.7


def test_four_counts_have_no_pairs():
    with pytest.raises(InputError, match="on which visits"):
        survey_pairs(survey_from_counts(39, 5, 18, 30))


def test_table_5_finds_the_decline():
    study = trend_study(200, seed=1)
    values = study.figures["value"]
    assert values["year 2", "mple", "lower"] < study.truth["year 2"] == -4.324
    assert study.truth["year 2"] < values["year 2", "mple", "upper"] < 0
    assert values["year 2", "mple", "se"] < values["year 2", "mle", "se"]
    occupied = "mean conditional occupancy"
    assert values[occupied, "mle", "estimate"] == pytest.approx(study.truth[occupied], abs=0.05)


def test_a_study_in_pieces_is_the_same_study():
    setting = 100, 2, 0.3, 5, 10, 1
    pieces = [regression.study_piece(*setting, piece=n, pieces=2) for n in range(2)]
    assert regression.joined(pieces).figures.equals(regression.regression_study(*setting).figures)


def test_one_start_finds_the_mle_of_a_sound_survey_and_never_beats_it():
    sound = regression.study_piece(1000, 6, 0.5, 2, 2, 0).data_sets[0]
    assert sound.one_start == pytest.approx(sound.found[0, 0], abs=1e-3)
    sparse = [each.shortfall for each in regression.study_piece(100, 2, 0.15, 6, 2, 1).data_sets]
    assert min(sparse) > -1e-6
    assert max(sparse) > regression.CLEARLY_LOWER


def test_table_4_resamples_a_place_with_all_its_seasons():
    once = permanent_sites(0, 1, 80, 3)
    six = Survey(np.tile(once.detections, (6, 1)), places=once.places * 6)
    one, many = (survey_pairs(each, 100)["value"][:, "mle", "se"] for each in (once, six))
    assert many.tolist() == pytest.approx(one.tolist(), abs=1e-3)
