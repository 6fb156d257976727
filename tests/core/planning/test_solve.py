from hypothesis import given
from hypothesis import strategies as st

from occupancy_core.planning.solve import least

COUNTS = st.integers(1, 10**6)


@given(COUNTS, COUNTS, COUNTS, st.none() | COUNTS, st.sampled_from([0, 0.02]))
def test_the_least_is_found_from_any_start_in_few_trials(needed, one, other, start, slack):
    low, high, tried = min(one, other), max(one, other), []
    found = least(lambda n: tried.append(n) or n >= needed, low, high, start, slack)
    if needed > high:
        assert found is None
    else:
        assert max(needed, low) <= found <= max(needed, low) * (1 + slack)
    assert low <= min(tried) <= max(tried) <= high
    assert len(tried) == len(set(tried)) < 40
