import numpy as np

from occupancy_core import assess
from occupancy_core.constant.estimators import METHODS
from occupancy_core.moreno_lele.error_map import rmse_maps


def test_the_map_matches_each_point_worked_out_alone():
    psi, p = np.array([0.05, 0.5, 1.0]), np.array([0.1, 0.6, 1.0])
    for method, errors in zip(METHODS, rmse_maps(psi, p, 25, 4), strict=True):
        expected = [[assess(x, y, [(25, 4)], method=method).rmse for x in psi] for y in p]
        np.testing.assert_allclose(errors, expected, atol=1e-6)
