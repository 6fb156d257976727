import numpy as np
import pytest

from occupancy_core import assess
from occupancy_core.constant.error_map import error_maps
from occupancy_core.constant.estimators import METHODS
from occupancy_core.protocols import PROTOCOLS


@pytest.mark.parametrize("design", PROTOCOLS)
def test_the_map_matches_each_point_worked_out_alone(design):
    psi, p = np.array([0.05, 0.5, 1.0]), np.array([0.1, 0.6, 1.0])
    for method, maps in error_maps(psi, p, 25, 4, PROTOCOLS[design], METHODS).items():
        plans = [[assess(x, y, [(25, 4)], design=design, method=method) for x in psi] for y in p]
        for name, errors in maps._asdict().items():
            expected = [[getattr(plan, name) for plan in row] for row in plans]
            np.testing.assert_allclose(errors, expected, atol=1e-6)
