import numpy as np
import pytest
from scipy.stats import chi2

from occupancy_core import fit
from occupancy_core.constant.counts import Tally
from occupancy_core.fitting.surface import likelihood_surface
from occupancy_core.survey import survey_from_counts
from occupancy_ui.figures import likelihood


@pytest.mark.parametrize("counts", [(39, 5, 18, 30), (20, 3, 5, 5), (500, 8, 300, 900)])
def test_the_95_percent_region_is_drawn_within_a_quarter_of_a_grid_step(counts):
    best, tally = fit(survey_from_counts(*counts)), Tally.of_counts(*counts)
    marks = {"mle": (best.psi, best.p)}
    grid = likelihood_surface(best, [])
    edge = next(t for t in likelihood.surface(grid, marks).data if t.name == "95% region")
    psi, p = (values[~np.isnan(values)] for values in (edge.x, edge.y))
    step_psi, step_p = np.diff(grid.psi)[0] / 4, np.diff(grid.p)[0] / 4
    corners = [
        tally.log_likelihood(np.minimum(psi + i * step_psi, 1), p + j * step_p)
        for i in (-1, 1)
        for j in (-1, 1)
    ]
    inside = best.log_likelihood - np.array(corners) < chi2.ppf(0.95, 2) / 2
    assert len(psi) > 30
    assert (inside.any(axis=0) & ~inside.all(axis=0)).all()
