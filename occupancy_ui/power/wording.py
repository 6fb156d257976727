"""A monitoring programme or an impact study in words."""

from collections.abc import Iterable

from occupancy_core.fitting.seasons.line import ALPHA
from occupancy_core.notes import Note, codes
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.impact import ImpactStudy
from occupancy_core.planning.questions.monitoring import Programme
from occupancy_core.planning.questions.monitoring_advice import Appraisal
from occupancy_core.planning.study import RUNS
from occupancy_core.wording import counted, listed
from occupancy_ui import text
from occupancy_ui.report.references import GUILLERA_ARROITA_2012, MACKENZIE_2002

_NUMBERS = ("Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine", "Ten")


def change(study: Programme) -> str:
    kinds = ("loss", "gain") if isinstance(study, ImpactStudy) else ("fall", "rise")
    size = f"{abs(study.change):,.{0 if abs(study.change) >= 0.01 else 2}%}"
    return (
        f"a {kinds[study.change > 0]} of {size}, from {study.truth.psi:.3g} to {study.psi_last:.3g}"
    )


def sites(study: Programme, survey: int = 0) -> str:
    if isinstance(study, ImpactStudy):
        return f"{study.sites[0]:,} impact and {counted(study.control, 'control site')}"
    return counted(study.sites[survey], "site")


def effort(study: Programme) -> str:
    first, last = (f"{sites(study, at)} × {counted(study.visits[at], 'visit')}" for at in (0, -1))
    return first if first == last else f"{first} and then {last}"


def surveys(study: Programme) -> str:
    """Such as "Five surveys of the same 140 sites × 4 visits over 10 years"."""
    count, kept = len(study.years), study.layout.permanent
    same = "the same " * (kept == max(study.sites))
    core = f", of which {study.permanent:.0%} are permanent," * bool(kept and not same)
    if isinstance(study, ImpactStudy):
        return f"Surveys of {same}{effort(study)}{core or ','} {calendar(study)},"
    number = _NUMBERS[count - 2] if count - 2 < len(_NUMBERS) else str(count)
    span = f" over {study.years[-1] + 1} years" * (study.years[-1] > 1)
    return f"{number} surveys of {same}{effort(study)}{span}{core}"


def schedule(years: tuple[int, ...], every: int) -> str:
    if len(years) == 2:
        return "First and last year"
    return "Every year" if every == 1 else f"Every {every} years"


def calendar(study: Programme) -> str:
    """Such as "in years 1, 3 and 6"."""
    if isinstance(study, ImpactStudy):
        return f"for {counted(study.before, 'year')} before and {study.after} after"
    years = [year + 1 for year in study.years]
    if len(years) == years[-1] > 2:
        return f"in each of {len(years)} years"
    return f"in years {listed(years, len(years), quote=False)}"


def why_not(remarks: Iterable[Note]) -> str:
    """What is wrong with a test that is not valid. It takes the place of the power."""
    return next(note.text for note in remarks if note.code == "too_many_alarms")


def answer(found: Appraisal, goal: Goal) -> str:
    study, power = found.study, found.power
    # A power just short of the target must not read as equal to it.
    close = power < goal.power and round(power, 2) >= goal.power
    verdict = "meets" if power >= goal.power else "falls short of"
    if power >= goal.power and "too_many_alarms" in codes(found.remarks):
        verdict = "comes with too many false alarms to meet"
    said = (
        f"{surveys(study)} will detect {change(study)}, with a chance of "
        f"{f'{power:.1%}' if close else text.simulated_percent(power)}. That {verdict} the target "
        f"of {goal.power:.0%}."
    )
    if not found.valid:
        said = (
            f"{surveys(study)} cannot be trusted to show {change(study)}. {why_not(found.remarks)}"
        )
    if len(study.years) > 2 and study.permanent < 1:
        said += f" The surveys take {study.different_sites:,} different sites."
    if study.p[-1] != study.p[0]:
        said += f" Detection in the second survey is {study.p[-1]:.3g}."
    if (goal.sides, goal.alpha) != (2, ALPHA):
        said += f" The test is {_sided(goal)}, at α = {goal.alpha:g}."
    return said


def years_allowed_for(found: Appraisal) -> str:
    study = found.study
    if found.steady is not None:
        usual = "the usual " * (study.fluctuation is None)
        return (
            f"This allows for {usual}good and bad years, in which occupancy strays by about "
            f"{study.sigma:.2g}. In steady years the power would be "
            f"{text.simulated_percent(found.steady)}."
        )
    if study.years[-1] == 1 and not isinstance(study, ImpactStudy):
        return (
            "Two years can show a change, but not whether it is more than a good or a bad year. A "
            "longer programme must tell those apart, so its power can be far lower than this."
        )
    return "By choice, this makes no allowance for good and bad years, and may be too hopeful."


def _sided(goal: Goal) -> str:
    return "one-sided" if goal.sides == 1 else "two-sided"


def analysis_plan(study: Programme, goal: Goal) -> str:
    fitted, estimate = "Each season", "The estimates will be regressed on the year."
    if isinstance(study, ImpactStudy):
        fitted = "Each group in each season"
        estimate = (
            "The effect will be the mean difference in occupancy between impact and control sites "
            "after the event, less that before it. The groups and the first season after the "
            "event will be fixed before any data are seen."
        )
    floor = "the usual fluctuation, 0.2ψ(1 − ψ)" if study.sigma else "0"
    floor = floor if study.fluctuation is None else f"{study.fluctuation:.2g}"
    side = " in the planned direction" * (goal.sides == 1)
    given = ""
    if study.floor_to_give is not None and not isinstance(study, ImpactStudy):
        given = f" The analysis must be given {study.sigma:.2g} for good and bad years."
    return (
        f"{fitted} will be fitted alone, with its own detection, so that a change in detection "
        f"cannot pass for one in occupancy. {estimate} The test will allow for sites that recur, "
        f"and for good and bad years with an SD of at least {floor}. An effect{side} will count "
        f"as shown if its two-sided P is below {goal.alpha * (3 - goal.sides):g}, and the "
        f"estimate will be reported with its 95% interval either way.{given}"
    )


def methods(study: Programme, goal: Goal) -> str:
    detection = " and then ".join(f"{p:.3g}" for p in dict.fromkeys(study.p))
    course, slope = "Occupancy followed a straight line", "The least-squares slope of the estimates"
    if isinstance(study, ImpactStudy):
        course, slope = (
            "The impact sites' occupancy stepped",
            "The change in the groups' difference",
        )
    kept = "Each survey had new sites."
    if study.layout.permanent:
        kept = (
            f"At permanent sites, an occupied one stayed so for a year with probability "
            f"{study.persistence:.3g}, the change aside."
        )
    years = "no fluctuation between years"
    if study.sigma:
        years = f"a normal fluctuation each year (SD {study.sigma:.2g}), which the test allowed for"
    return (
        f"Power was estimated from {RUNS:,} simulated studies (seed 0), with surveys "
        f"{calendar(study)} and a detection probability of {detection} per visit. {course} from "
        f"{study.truth.psi:.3g} to {study.psi_last:.3g}, with {years}. {kept} Each survey was "
        f"fitted alone with the single-season occupancy model ({MACKENZIE_2002}); one with few "
        f"repeat detections borrowed p from the others. {slope} was given a {_sided(goal)} test at "
        f"α = {goal.alpha:g}. Only a significant change in the true direction counted. The "
        f"large-sample formula extends that for two surveys ({GUILLERA_ARROITA_2012})."
    )
