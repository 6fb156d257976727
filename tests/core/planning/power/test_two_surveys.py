import pytest

from occupancy_core.errors import InputError
from occupancy_core.planning.power.formula import formula_sites
from occupancy_core.planning.power.programme import Programme
from occupancy_core.planning.power.two_surveys import power
from tests.support import reference


def test_published_power():
    case = reference("design")["published"]["power"]
    settings = {name: value for name, value in case.items() if name not in ("source", "power")}
    assert power(**settings) == pytest.approx(case["power"], abs=1e-9)


def test_reference_power_and_sites():
    case = reference("design")["computed_from_methods_md"]["power"]
    design = case["psi_before"], case["psi_after"], case["p"], 50, case["visits"]
    assert round(power(*design), 6) == case["power_at_50_sites"]
    assert formula_sites(Programme.of(*design), 0.8) == case["sites_for_80_percent"]


def test_no_change_is_found_at_the_significance_level():
    assert power([0, 0.4, 1], [0, 0.4, 1], 1, 50, 3, 0.1) == pytest.approx([0.1] * 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: power(0.5, 0.25, 0.5, 50, 1), "One visit"),
        (lambda: power(0.5, 0.25, 0.5, 50, 3, alpha=1), "alpha must be"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
