"""The parts that question the model: its rank among others, and the verdicts of its checks."""

from collections.abc import Iterator

from occupancy_core.fitting.checks.closure import Closure
from occupancy_core.fitting.checks.comparison import Comparison, candidate_models, compare
from occupancy_core.fitting.checks.goodness import GoodnessOfFit
from occupancy_core.fitting.checks.uneven_detection import UnevenDetection
from occupancy_core.fitting.checks.verdicts import NOT_CHECKED, has_days, may_be_days, verdicts
from occupancy_core.fitting.checks.visit_length import VisitLength
from occupancy_core.notes import Note, Severity
from occupancy_core.wording import counted, listed
from occupancy_ui import compute, text
from occupancy_ui.analysis import models
from occupancy_ui.analysis.fitted import Fitted
from occupancy_ui.analysis.settings import VISITS_ARE_DAYS
from occupancy_ui.figures.analysis import closure_chart, frequency_chart, length_chart
from occupancy_ui.report.part import Chart, Part, TextTable
from occupancy_ui.report.references import MACKENZIE_BAILEY_2004

MODELS = "Which model is best?"
CHECKS = "Checks of the model"

_NAMES = FIT, CLOSURE, UNEVEN, LENGTH = "Fit", "Closure", "Even detection", "Visit length"
_CLOSE = 2.0


def comparison(fitted: Fitted) -> Comparison:
    fit = fitted.fit
    candidates = candidate_models(fit.model, models.kept(fitted.work))
    return compute.job("Refitting the models", compare, fitted.survey, candidates, fit.c_hat)


def ranking(fitted: Fitted) -> Part:
    result = comparison(fitted)
    table, criterion = result.table, result.criterion
    rows = [
        {
            "Model": row["model"]
            + " (your model)" * (place == 0)
            + " (on a boundary)" * row["on_boundary"],
            "Weight": text.number(row["weight"], 2),
            f"Δ{criterion}": text.number(row["delta"], 2),
            criterion: text.number(row[criterion.lower()], 1),
            "Parameters": row["parameters"],
            "Mean ψ": text.number(row["psi"], 2),
        }
        for place, row in table.iterrows()
    ]
    best = table.iloc[0]
    finding = (
        f"Of these {len(table)}, the best supported is {best['model']}, with "
        f"{text.percent(best['weight'])} of the weight."
    )
    if close := int((table["delta"].iloc[1:] < _CLOSE).sum()):
        finding += f" The data cannot tell it from the next{f' {close}' * (close > 1)}."
    inflated = f" {criterion} allows for ĉ = {fitted.fit.c_hat:.1f}." * (fitted.fit.c_hat > 1)
    return Part(
        MODELS,
        finding,
        notes=result.remarks,
        tables=(TextTable.of(rows, caption="The models, best first"),),
        explanation="Your model stands beside itself without each term, the model without "
        "covariates, and those that you hold here. ψ(…) lists what occupancy depends on, and p(…) "
        "detection; a dot is no covariate. Lower is better, and models within about 2 of the best "
        f"are hard to tell apart. The best of a list can still fit badly.{inflated}",
        methods=f"We ranked {counted(len(rows), 'model')} by {criterion}, each fitted by maximum "
        f"likelihood to the same visits.{inflated}"
        + " The sample size was the number of sites."
        * criterion.endswith("c"),
    )


def _outcome(verdict: Note) -> str:
    if verdict.severity is Severity.WARNING:
        return "✗ Fails"
    if verdict.code == "too_few_visits_to_tell":
        return "Cannot tell"
    return "Not checked" if verdict.code == NOT_CHECKED else "✓ Passes"


def checks(fitted: Fitted) -> Part:
    """One verdict each. The methods are those of the checks that could be made."""
    found = dict(zip(_NAMES, verdicts(fitted.fit, fitted.further_checks()), strict=True))
    if not (has_days(fitted.survey) or may_be_days(fitted.survey)):
        del found[LENGTH]
    rows = [(name, _outcome(verdict), verdict.text) for name, verdict in found.items()]
    failed = [name.lower() for name, each in found.items() if each.severity is Severity.WARNING]
    made = list(evidence(fitted))
    finding = "No check finds a fault, though a small survey can hide one."
    if failed:
        named = f"check{'s' * (len(failed) > 1)} of {listed(failed, quote=False)}"
        finding = f"The model fails the {named}."
    if len(failed) > 1 and fitted.fit.checks.is_uneven:
        finding += " Uneven detection alone could cause all of that, and the answer allows for it."
    return Part(
        CHECKS,
        finding if made else "This survey allows none of the checks.",
        tables=(TextTable.of(rows, "Check", "Verdict", "Why"),),
        methods=" ".join(part.methods for part in made),
        references=tuple(reference for part in made for reference in part.references),
        inputs=(VISITS_ARE_DAYS,) * (fitted.work[VISITS_ARE_DAYS]),
    )


def evidence(fitted: Fitted) -> Iterator[Part]:
    """What each verdict rests on."""
    further = fitted.further_checks()
    if goodness := fitted.fit.checks.goodness:
        yield _goodness(goodness)
    if isinstance(further.closure, Closure):
        yield _closure(further.closure)
    if uneven := fitted.fit.uneven:
        yield _uneven(uneven)
    if isinstance(further.visit_length, VisitLength):
        yield _visit_length(further.visit_length)


def all_evidence(fitted: Fitted) -> Part:
    made = list(evidence(fitted))
    return Part(
        "The evidence for each verdict",
        "",
        notes=tuple(note for part in made for note in part.notes),
        charts=tuple(chart for part in made for chart in part.charts),
        tables=tuple(table._replace(caption=part.title) for part in made for table in part.tables),
        explanation=" ".join(part.explanation for part in made),
    )


def _goodness(result: GoodnessOfFit) -> Part:
    samples = len(result.simulated) + result.no_estimate
    description = "Sites by their number of detections, observed and as the model expects"
    return Part(
        FIT,
        "Do the sites' detection histories look like those that the model produces?",
        notes=result.remarks,
        charts=(Chart(frequency_chart(result.frequencies), description),),
        explanation="ĉ is near 1 when the histories vary as much as the model expects. "
        f"χ² = {result.chi_square:,.4g}, against {samples:,} simulated surveys"
        + f", of which {result.no_estimate:,} gave no estimate" * bool(result.no_estimate)
        + ".",
        methods="We tested the fit by Pearson's χ² of the detection histories, against "
        f"{samples:,} surveys simulated from the model ({MACKENZIE_BAILEY_2004}).",
        references=(MACKENZIE_BAILEY_2004,),
    )


def _closure(result: Closure) -> Part:
    description = "Occupancy from the early and the late visits, against what closure allows"
    return Part(
        CLOSURE,
        "If no site gains or loses the species, the early and the late visits should each give "
        "about the same occupancy as all of them together.",
        notes=result.remarks,
        charts=(Chart(closure_chart(result), description),),
        explanation="Where the grey ranges of closure are wide, only a large change would show.",
        methods="We checked closure by refitting the model to the early and to the late visits, "
        f"and ranking the differences among {result.samples:,} surveys simulated from the model.",
    )


def _uneven(found: UnevenDetection) -> Part:
    cells = {
        "Detection between sites": ["Even, as in your model", "Uneven"],
        "Mean occupancy (ψ)": [text.number(psi, 2) for psi in (found.constant_psi, found.psi)],
        "AIC above the better": [text.number(max(0, s * found.aic_gain), 1) for s in (1, -1)],
        "Spread of logit p": ["0", text.number(found.spread, 2)],
    }
    advice = (
        "At nine occupied sites in ten, detection per visit lies between {:.2g} and {:.2g}. Plans "
        "made from this survey allow for that.".format(*found.p_range)
    )
    return Part(
        UNEVEN,
        "Sites where the species is hard to find pass for empty ones, so uneven detection makes "
        "the usual estimate too low.",
        notes=found.remarks,
        tables=(TextTable.of(cells),),
        explanation=advice * found.uneven,
        methods="We refitted the model with the logit of detection normally distributed between "
        "sites, and compared the two fits by AIC.",
    )


def _visit_length(found: VisitLength) -> Part:
    table = found.table
    cells = {
        "Days in a visit": table.index,
        "Occupancy (ψ)": [text.number(psi, 2) for psi in table["psi"]],
        "95% interval": list(map(text.interval, table["lower"], table["upper"])),
        "Detection per visit (p)": [f"{p:.2g}" for p in table["p"]],
    }
    advice = "Choose a length at which the estimate has levelled off, and plan with that length. "
    return Part(
        LENGTH,
        "If days are independent, occupancy does not depend on how they are cut into visits.",
        charts=(Chart(length_chart(table), "Occupancy against the length of a visit"),),
        tables=(TextTable.of(cells),),
        explanation=advice * found.climbs
        + "The fits by length have no covariates, and take detection as even.",
        methods=f"We cut the daily records into visits of 1 to {table.index[-1]} days, and "
        "compared the change in occupancy with that in surveys simulated with independent days "
        f"(one-sided P = {found.p_value:.2g}).",
    )
