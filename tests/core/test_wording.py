"""Values as names, which must agree wherever one is looked up by another."""

import numpy as np
import pytest

from occupancy_core.wording import value_name


@pytest.mark.parametrize("value", [7, 7.0, "7", np.int8(7), np.float32(7), np.float64(7)])
def test_a_number_has_one_name_in_any_type(value):
    assert value_name(value) == "7"


@pytest.mark.parametrize("value", [True, np.True_, "True"])
def test_true_is_not_named_as_a_number(value):
    assert value_name(value) == "True"
