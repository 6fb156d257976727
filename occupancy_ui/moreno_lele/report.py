"""The MLE against the MPLE at one setting, for the page and for documents."""

from occupancy_core.moreno_lele.verdict import TIE, Verdict, verdict_at
from occupancy_core.wording import counted
from occupancy_ui import compute, show
from occupancy_ui.figures import estimators
from occupancy_ui.moreno_lele import tables
from occupancy_ui.moreno_lele.settings import SITES, VISITS
from occupancy_ui.report.part import Chart, Document, Offer, Part, Question, TextTable
from occupancy_ui.report.references import MORENO_LELE_2010
from occupancy_ui.settings import Work, shared
from occupancy_ui.shell import links

_TITLE = "The choice of estimator"


def _sentence(verdict: Verdict, sites: int, visits: int) -> str:
    mle, mple = (f"{verdict.performance[name]['rmse']:.3f}" for name in ("mle", "mple"))
    usual, other = "the usual maximum likelihood estimate (MLE)", "the maximum penalized one (MPLE)"
    error = "its root mean square error (RMSE) is"
    outcome = {
        "mple": "the maximum penalized likelihood estimate (MPLE) beats the usual maximum "
        f"likelihood one (MLE): {error} {mple}, against {mle}",
        "mle": f"{usual} beats {other}: {error} {mle}, against {mple}",
        None: f"{usual} ties with {other}, within {TIE:.0%}, so use the MLE: {error} {mle}, "
        f"against {mple}",
    }[verdict.winner]
    return f"With {counted(sites, 'site')} and {visits} visits, {outcome}."


def _verdict(work: Work) -> Verdict:
    setting = work.truth.psi, work.truth.mean_p, work[SITES], work[VISITS]
    return compute.job("Listing every outcome", verdict_at, *setting, shared=True)


def answer(work: Work) -> Part:
    verdict, truth = _verdict(work), work.truth
    chart = estimators.distributions(verdict, truth.psi)
    return Part(
        _TITLE,
        _sentence(verdict, work[SITES], work[VISITS]),
        notes=(*verdict.remarks, *truth.doubts),
        charts=(Chart(chart, "The distribution of each estimator over all possible surveys"),),
        methods="We listed every possible outcome of the survey with its probability, estimated "
        f"each by maximum likelihood and by the penalized likelihood ({MORENO_LELE_2010}), and "
        "compared their root mean square errors.",
        references=(MORENO_LELE_2010,),
        inputs=(*shared.SPECIES, SITES, VISITS),
    )


def figures(work: Work) -> Part:
    return Part(
        "Bias and error",
        "These figures are exact: they cover every survey that could result.",
        tables=(TextTable(show.turned(tables.exact(_verdict(work).performance))),),
        explanation="SD is the spread of the estimates, bias is how far their mean is from the "
        "truth, and RMSE combines the two.",
    )


ESTIMATORS = Question(
    "estimators",
    "MPLE against MLE",
    links.MPLE,
    Document.RESULTS,
    (
        Offer("mple_verdict", _TITLE, answer, main=True),
        Offer("mple_figures", "Bias and error", figures, main=True),
    ),
)
QUESTIONS = (ESTIMATORS,)
