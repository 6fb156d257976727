"""The chosen search in words: the page's answer, and the parts of a statement of absence."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from occupancy_core.notes import doubts_in
from occupancy_core.planning.fieldwork import Cost, Fieldwork, SiteGroup
from occupancy_core.planning.questions.absence.search import Clearance, clearance
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import Truth
from occupancy_core.wording import amount_text, counted, listed, quoted, rounded_up
from occupancy_ui import compute
from occupancy_ui.detection import settings as s
from occupancy_ui.detection.search import Search, conditions, method_of, offered
from occupancy_ui.figures import detection
from occupancy_ui.report.part import Chart, Document, KeyFigure, Offer, Part, Question, TextTable
from occupancy_ui.settings import Work, shared
from occupancy_ui.settings.assumed import allowance_sentence, days_text
from occupancy_ui.shell import links
from occupancy_ui.text import percent

STATEMENT_TITLE = "What the search shows"

_OTHER_P = (0.2, 0.3, 0.4, 0.5)
_ROWS_SHOWN = 6


def stated(share: float) -> str:
    """A share that was set, as it was set: "95%" or "99.5%"."""
    return f"{100 * share:.4g}%"


def _rounded_down(chance: float) -> float:
    scale = 100 if chance > 0.999 else 10
    return math.floor(round(100 * chance * scale, 6)) / scale


def achieved(chance: float) -> str:
    """Rounded down, so that 94.97% cannot pass for 95%."""
    return "over 99.99%" if chance > 0.9999 else f"{_rounded_down(chance):g}%"


def _cost(amount: float) -> str:
    return amount_text(rounded_up(amount))


def _chance(search: Search, counts: tuple[int, ...]) -> str:
    return achieved(float(search.result.chance(counts)))


def _conditions(work: Work) -> str:
    """Such as " (with width 2.5 and method varying as in the pilot)"."""
    given, method = conditions(work), method_of(work)
    each = [f"{name} {v if isinstance(v, str) else f'{v:.12g}'}" for name, v in given.items()]
    free = [c.name for c in offered(work) if c.name not in given and c != method]
    each += [f"{listed(free, quote=False)} varying as in the pilot"] * bool(free)
    return f" (with {' and '.join(each)})" if each else ""


def _verdict(search: Search) -> str:
    result = search.result
    found = (
        f"If the species were there, {search.effort(result.made)} would have found it "
        f"{_chance(search, result.made)} of the time{_conditions(search.work) * search.uses_truth}."
    )
    target = f"the target of {stated(result.confidence)}"
    if result.enough(result.made):
        return f"{found} That meets {target}."
    short = f"{found} That is short of {target}, so it does not show absence."
    if not result.reached:
        return f"{short} No further search that is possible would reach it."
    verb = "Take" if search.samplings else "Make"
    return f"{short} {verb} {search.effort(result.rest, 'more ')}."


def _advice(search: Search) -> str:
    result, target = search.result, stated(search.result.confidence)
    effort, chance = search.effort(result.counts), _chance(search, result.counts)
    if not result.reached and search.kinds:
        return (
            f"The target is out of reach: even {effort} find the species only {chance} of the time."
        )
    if not result.reached:
        return (
            f"No reasonable number of {search.noun}s finds the species {target} of the time: it "
            f"would take about {float(f'{result.visits:.2g}'):,.0f}. Even {result.season:,} find "
            f"it only {_chance(search, (result.season,))} of the time."
        )
    if search.kinds or search.samplings:
        verb, cost = ("Make", result.cost) if search.kinds else ("Take", search.samplings[0].cost)
        return (
            f"{verb} {effort}, at a cost of {_cost(cost)}, to find the species {chance} of the "
            "time if it is there."
        )
    (p,) = result.detection.estimates
    share = f"{100 * p:.3g}%" if result.detection.is_known else f"about {percent(min(p, 0.99))}"
    where = " at a typical site" * bool(result.detection.spread)
    return (
        f"Make {effort} to a site for {'an' if target[0] == '8' else 'a'} {target} chance of "
        f"finding the species if it is there, when each visit detects it {share} of the "
        f"time{where}{_conditions(search.work)}."
    )


def answer(search: Search) -> str:
    """The same sentences stand on the page and in the statement."""
    days = None if search.samplings else search.work.visit_days
    length = f" A visit is {days_text(days)}." if days else ""
    return (_verdict(search) if search.done else _advice(search)) + length


def without_allowance(search: Search) -> str:
    """What the doubt and the spread cost: the end of the sentence "Without that, …"."""
    if not (plain := search.plain):
        return ""
    if search.done:
        seeming = _chance(plain, plain.shown)
        return f"the search would seem to find the species {seeming} of the time"
    if (counts := plain.result.counts) == search.result.counts:
        return "the search would be the same"
    effort, real = plain.effort(counts), _chance(search, counts)
    return f"{effort} would seem enough, but would find the species only {real} of the time"


def allowance(search: Search) -> str:
    """What was allowed for. A chance that was typed has the spread, but none of the doubt."""
    work = search.work
    if not search.uses_truth:
        spread = work.changed({shared.ALLOW_UNEVEN: True}).truth.spread
        work = Work().changed(
            {shared.SPREAD: spread, shared.ALLOW_UNEVEN: work[shared.ALLOW_UNEVEN]}
        )
    return allowance_sentence(work, without_allowance(search))


def after_blanks(search: Search) -> str:
    """The other question: whether a site where nothing was found is empty."""
    result, risk = search.result, stated(1 - search.result.confidence)
    if result.psi == 1:
        return "With an occupancy of 1, every site is taken as occupied, whatever is found there."
    lead = f"If {100 * result.psi:.3g}% of sites like this are occupied"
    left = percent(float(result.occupied(search.shown)))
    by_prior = None if search.done or not result.reached else result.by_prior
    if by_prior is not None and by_prior >= result.visits:
        return (
            f"{lead}, it takes {counted(by_prior, f'blank {search.noun}')} to bring the chance "
            f"that this one is occupied down to {risk} or less."
        )
    blanks = counted(sum(search.shown), f"blank {search.noun}")
    return (
        f"{lead}, the chance that this one is occupied after {blanks} is {left}. How rare the "
        "species is elsewhere is never a reason for a shorter search."
    )


def _samplings(search: Search) -> Iterator[dict[str, str]]:
    used, *designs = search.samplings
    for each in designs[: max(_ROWS_SHOWN, used.replicates + 1)]:
        cheapest = " (cheapest)" * (each == min(designs))
        yield {
            "Replicates of each sample": f"{each.replicates}{cheapest}",
            "Samples": f"{each.samples:,}",
            "Chance reached": achieved(each.chance),
            "Cost": _cost(each.cost),
        }


def _kinds(search: Search) -> Iterator[dict[str, str]]:
    columns = search.result.detection.estimates, search.result.made, search.result.rest
    for (name, kind), p, made, rest in zip(search.kinds, *columns, strict=True):
        yield {
            "Kind of visit": name,
            "Detection per visit (p)": f"{p:.2g}" + ", from the pilot" * isinstance(kind.p, dict),
            "Blank visits made": f"{made:,}",
            "Visits to make": f"{rest:,}",
        }


def _if_known(psi: float, p: float, confidence: float) -> dict[str, str]:
    return _needs(clearance(Truth(psi, max(p, shared.CHANCES[0])), confidence))


def _needs(result: Clearance) -> dict[str, str]:
    visits, by_prior = result.detection.visits_for(1 - result.confidence), result.by_prior
    return {
        f"Visits for {stated(result.confidence)} detection": f"{visits:,}",
        "Chance reached": achieved(float(result.chance([visits]))),
        "Blank visits to call it absent": "–" if by_prior is None else f"{max(by_prior, visits):,}",
    }


def _other_detections(search: Search) -> Iterator[dict[str, str]]:
    result, column = search.result, "Detection per visit (p)"
    (p,), lower = result.detection.estimates, result.detection.lower
    others = {f"{each:g}": each for each in sorted({p, *_OTHER_P})}
    if plain := search.plain:
        doubt, uneven = result.detection.in_doubt, bool(result.detection.spread)
        allowed = " and ".join(["doubt"] * doubt + ["uneven detection"] * uneven)
        label = f"{p:.2g}{' at the middle site' * uneven}, allowing for {allowed}"
        yield {column: label} | _needs(result)
        label = f"{plain.result.detection.estimates[0]:.2g}, with nothing allowed for"
        yield {column: label} | _needs(replace(plain.result, psi=result.psi))
        others = {f"{lower:.2g}, the lower end of its 95% interval": lower} if lower else {}
    elif not result.detection.is_known:
        yield {column: f"{p:.2g} on average, varying as in the pilot"} | _needs(result)
        others = {f"{p:.2g}, if that were exact at every site": p}
    for label, value in others.items():
        yield {column: label} | compute.quick(_if_known, result.psi, value, result.confidence)


_TABLES = {s.ALIKE: _other_detections, s.MIXED: _kinds, s.EDNA: _samplings}


def _methods(search: Search) -> str:
    detection = search.result.detection
    text = (
        "The chance of finding the species at an occupied site was taken as 1 − ∏(1 − p), over "
        f"{search.noun}s that are independent."
    )
    if search.samplings:
        text += (
            " A sample holds DNA with chance θ, and each of its r PCR replicates finds that with "
            "chance d, so that p = θ(1 − (1 − d)^r)."
        )
    if not detection.is_known:
        spread = f"a normal spread of logit p between sites (SD {detection.spread:.2g})"
        over = ["the doubt about p"] * detection.in_doubt + [spread] * bool(detection.spread)
        text += f" It was averaged over {' and '.join(over or ['the sites of the pilot'])}."
    planned = bool(search.kinds) and not search.done
    return text + " The cheapest mix was found by integer programming." * planned


def search_part(search: Search) -> Part:
    result = search.result
    alike = not (search.kinds or search.samplings)
    plain = search.plain.result if alike and search.plain else None
    chart = Chart(
        detection.cumulative(result, search.noun, _OTHER_P * alike, plain),
        f"With each {search.noun}, the chance of a detection rises, and the chance that a blank "
        "site is occupied falls",
    )
    visits = sum(search.shown)
    figures = (
        KeyFigure(f"{visits:,}", search.noun + "s" * (visits != 1) + " made" * search.done),
        KeyFigure(_chance(search, search.shown), "chance of finding it"),
    )
    return Part(
        "The chance of finding the species",
        answer(search),
        key_figures=figures if search.done or result.reached else (),
        notes=result.remarks,
        charts=(chart,),
        tables=(TextTable.of(_TABLES[search.work[s.SEARCH]](search)),),
        explanation=f"This assumes that {search.noun}s are independent, and that the species "
        "neither arrives nor leaves between them."
        + " To estimate occupancy over many sites often takes fewer visits than to clear one."
        * alike,
        inputs=search.inputs,
    )


def _source(search: Search, name: str, from_pilot: bool) -> str:
    work, pilot = search.work, search.work.pilot
    if not (from_pilot and pilot):
        source = dict[str, str](work[s.SOURCES]).get(name)
        return f"from {source.rstrip('.')}" if source else "with no source given"
    named = f" ({quoted(pilot.name)})" if pilot.name else ""
    size = f" of {counted(pilot.sites, 'site')}" if pilot.sites else ""
    return f"estimated from a pilot survey{size}{named}{_conditions(work)}"


def statement_part(search: Search) -> Part:
    """For a regulator: what was assumed, what was done, and what a blank result shows."""
    result, effort = search.result, search.effort(search.shown)
    chance = float(result.chance(search.shown))
    missed = "under 0.01%" if chance > 0.9999 else f"{100 - _rounded_down(chance):.4g}%"
    shows = (
        f"Such a search finds the species at {achieved(chance)} of the sites where it is present. "
        f"That {'meets' if result.enough(search.shown) else 'does not meet'} the target of "
        f"{stated(result.confidence)}."
    )
    if result.psi < 1 and result.enough(search.shown):
        left = percent(float(result.occupied(search.shown)))
        shows += (
            f" If {100 * result.psi:.3g}% of similar sites are occupied, the chance that the "
            f"species is present after a blank search is {left}. That last figure rests on the "
            "assumed occupancy, which was not used to shorten the search."
        )
    allowed = allowance(search)
    typical = " at a typical site" * bool(result.detection.spread)
    rows = [
        ("What was done", f"The search was {effort}. The species was not found.")
        if search.done
        else ("What is to be done", f"The search is to be {effort}."),
        *(
            (name, f"{min(value, 0.999):.3g}{typical}, {_source(search, name, from_pilot)}.")
            for name, value, from_pilot in search.chances
        ),
        (
            "What was assumed",
            f"{allowed or 'Detection is taken as known, and as the same at every site.'} "
            f"Each {search.noun} is independent of the others, and the species neither arrives nor "
            "leaves between them.",
        ),
        ("What a blank result shows", shows),
        (
            "What it does not show",
            f"It does not prove that the species is absent: such a search misses it at {missed} of "
            "the sites where it is present. It says nothing about other seasons or years, about "
            "land that was not searched, or about a population so small that it is harder to find "
            "than was assumed.",
        ),
    ]
    possible = search.done or result.reached or search.kinds
    return Part(
        STATEMENT_TITLE,
        "The species was not found. " * search.done + answer(search),
        notes=doubts_in(result.remarks),
        tables=(TextTable.of(rows[not possible :], "Item", "Statement"),),
        methods=_methods(search),
        inputs=search.inputs,
    )


def fieldwork(work: Work) -> Fieldwork:
    """The visits that were made, or else those that are advised."""
    search = Search.of(work)
    visits = min(sum(search.shown), MAX_VISITS)
    if search.samplings:
        sample, replicate = (work[each] for each in s.EDNA_INPUTS[2:])
        replicates = visits * search.samplings[0].replicates
        costs = [Cost("Samples", visits, sample), Cost("PCR replicates", replicates, replicate)]
        names = [f"Sample {number + 1}" for number in range(visits)]
    elif search.kinds:
        used = [(*kind, n) for kind, n in zip(search.kinds, search.shown, strict=True) if n]
        costs = [Cost(f"Visits of {quoted(name)}", n, kind.cost) for name, kind, n in used]
        names = [name for name, _, n in used for _ in range(n)][:visits]
    else:
        return Fieldwork((SiteGroup(1, visits),), visit_days=work.visit_days)
    groups = (SiteGroup(1, visits),)
    return Fieldwork(groups, visit_names=tuple(names), visit_cost=0, other_costs=tuple(costs))


def _of_search(make: Callable[[Search], Part]) -> Callable[[Work], Part]:
    return lambda work: make(Search.of(work))


QUESTION = Question(
    "absence",
    "A search for the species",
    links.DETECTION,
    Document.STATEMENT,
    (
        Offer("detection_statement", STATEMENT_TITLE, _of_search(statement_part), main=True),
        Offer("detection_visits", "The chance of finding it, charted", _of_search(search_part)),
    ),
    fieldwork=fieldwork,
    done=lambda work: Search.of(work).done,
)
QUESTIONS = (QUESTION,)
