"""What the landscape shows: a count runs low, and repeat visits correct it."""

from occupancy_core import InputError, fit
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.profile import profile_interval
from occupancy_core.simulate import Simulation
from occupancy_core.wording import counted
from occupancy_ui.report.part import KeyFigure, Part


def part(drawn: Simulation) -> Part:
    sites, _, found, _ = drawn.survey.totals
    occupied, visits = int(drawn.occupied.sum()), drawn.survey.detections.shape[1]
    try:
        estimate = fit(drawn.survey).psi
    except InputError as error:
        corrected, explanation = "–", str(error)
    else:
        lower, upper = profile_interval(Tally.of_histories(drawn.survey.detections), estimate)
        corrected = f"{estimate:.0%}"
        explanation = (
            "The model never sees the missed frogs. It works out how many there are from the blank "
            f"visits at ponds where one was found. Its 95% interval is {lower:.0%} to {upper:.0%}."
        )
    return Part(
        "A species can be present and missed",
        f"A species can be present and missed. Frogs live in {occupied} of these {sites} simulated "
        f"ponds, and {counted(visits, 'visit')} found them in {found}.",
        key_figures=(
            KeyFigure(f"{occupied / sites:.0%}", "really occupied"),
            KeyFigure(f"{found / sites:.0%}", "naive estimate"),
            KeyFigure(corrected, "corrected estimate"),
        ),
        explanation=explanation,
    )
