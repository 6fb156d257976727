"""The proposal: the objective, each plan, whether it is enough, and what it costs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from occupancy_core.files.project.paperwork import Paperwork, unplanned_draw
from occupancy_core.notes import Note, sentences
from occupancy_core.wording import amount_text, listed
from occupancy_ui.budget.question import budget_setting, own_groups
from occupancy_ui.budget.settings import CHEAPEST
from occupancy_ui.budget.wording import spending
from occupancy_ui.documents import field_pack, sections
from occupancy_ui.documents.blocks import Block, Facts, Heading, Paragraph, Table
from occupancy_ui.documents.sections import Kept
from occupancy_ui.settings import Work, shared
from occupancy_ui.shell import links

_OF_THE_DESIGN = re.compile("sites?$|sites?,|visits |rounds ")
"""The labels of key figures that only repeat the plan."""
_TO_ESTIMATE = "to estimate the share of sites that are occupied"
_AIMS = {
    "monitoring": "to detect a change in occupancy",
    "impact_plan": "to test whether an impact changes occupancy",
    "effect": "to test whether occupancy depends on habitat",
}


def _objective(plans: Sequence[Kept], project: Work) -> str:
    """The user's own, or else what their questions ask."""
    aims = dict.fromkeys(_AIMS.get(kept.question.key, _TO_ESTIMATE) for kept in plans)
    return project.details.objective or (
        f"The aim is {listed(aims, quote=False)}. Repeat visits will allow for the chance of "
        "missing a species where it is present."
    )


def _amounts(amounts: Sequence[float], among: Sequence[float] = ()) -> list[str]:
    """With hundredths, unless these and all that they stand `among` are whole."""
    decimals = 2 * any(round(each, 2) % 1 for each in (*amounts, *among))
    return [f"{each:z,.{decimals}f}".replace("-", "−") for each in amounts]


def _spent(amount: float, unit: str, among: Sequence[float] = ()) -> str:
    """As the pages write a cost, but with the hundredths that the tables have."""
    return spending(amount, unit).replace(amount_text(amount), _amounts([amount], among)[0], 1)


def total_cost(kept: Kept) -> str:
    return _spent(kept.finding.paperwork.total(kept.fieldwork), kept.fieldwork.unit)


def own_budget(kept: Kept) -> float | None:
    """What Budget was asked to spend, if the plan was made in that way."""
    work = kept.work
    spends = kept.question.key == "budget" and not (work[CHEAPEST] or own_groups(work))
    return work[budget_setting(work)] if spends else None


def whole_budget(kept: Kept) -> float | None:
    return kept.finding.paperwork.whole_budget or own_budget(kept)


def over_budget(kept: Kept) -> Iterator[Note]:
    finding, written = kept.finding, partial(_spent, unit=kept.fieldwork.unit)
    return finding.paperwork.overspend(finding.name, kept.fieldwork, whole_budget(kept), written)


def _by_item(ledger: pd.DataFrame, unit: str) -> Table:
    items = ledger.groupby(["kind", "item", "price"], sort=False)[["quantity", "amount"]].sum()
    amounts = _amounts([*items["amount"], items["amount"].sum()], list(ledger["amount"]))
    rows = [
        (item, f"{round(quantity, 2):,.12g}", f"{price:,.10g}") if quantity else (item, "", "")
        for (_, item, price), quantity in zip(items.index, items["quantity"], strict=True)
    ]
    cells = tuple((*row, x) for row, x in zip([*rows, ("Total", "", "")], amounts, strict=True))
    return Table(("Item", "Number", f"Each{unit}", f"Cost{unit}"), cells, "Costs by item", totals=1)


def _by_year(ledger: pd.DataFrame, paperwork: Paperwork, unit: str) -> Table:
    years = ledger.pivot_table("amount", "year", "kind", "sum", 0, sort=False).sort_index()
    years = years.rename(index=paperwork.year)
    if len(years.columns) > 1:
        years["Total"] = years.sum(axis=1)
    years.loc["Total"] = years.sum()
    every = list(ledger["amount"])
    rows = tuple((str(year), *_amounts(list(row), every)) for year, row in years.iterrows())
    return Table(("Year", *years.columns), rows, f"Costs by year{unit}", totals=1)


def _costs(kept: Kept) -> Iterator[Block]:
    fieldwork, paperwork = kept.fieldwork, kept.finding.paperwork
    ledger = paperwork.ledger(fieldwork)
    unit = f" ({fieldwork.unit})" * (fieldwork.unit != shared.MONEY)
    if ledger.empty:
        return
    yield Heading("Effort" if fieldwork.unit == shared.SITE_VISITS else "Costs", 2)
    kinds = ledger.groupby("kind", sort=False)["amount"].sum()
    amounts = {k: _spent(x, fieldwork.unit, list(ledger["amount"])) for k, x in kinds.items()}
    shares = listed([f"{x} for {str(kind).lower()}" for kind, x in amounts.items()], quote=False)
    yield Paragraph(f"The plan comes to {total_cost(kept)}{f': {shares}' * (len(kinds) > 1)}.")
    yield from kept.cautions(sentences(over_budget(kept)))
    if len(ledger) > 1 or fieldwork.rounds or fieldwork.unit != shared.SITE_VISITS:
        yield _by_item(ledger, unit)
    if ledger["year"].nunique() > 1:
        yield _by_year(ledger, paperwork, unit)
    if fieldwork.protocol.stopping_rule:
        yield Paragraph(
            "Visits stop early at some sites, so their number is the one that is expected. The "
            "real one will differ by chance.",
            "note",
        )


def _plan(kept: Kept, held: Sequence[Kept]) -> Iterator[Block]:
    yield from kept.title()
    yield from kept.lead()
    answer = kept.answer
    if kept.question.fieldwork:
        rows = field_pack.outline(kept, held)
        yield Facts.of(row for row in rows if f"{row[0]} {row[1]}." not in answer.finding)
        yield from kept.cautions(sentences(field_pack.faults(kept, held)))
    yield Heading("Is it enough?", 2)
    figures = tuple(each for each in answer.key_figures if not _OF_THE_DESIGN.match(each.label))
    yield from kept.evidence(replace(answer, key_figures=figures))
    yield from kept.sections(kept.further.values())
    if kept.question.fieldwork:
        yield from _costs(kept)
    yield Heading("What it rests on", 2)
    yield from kept.sources()
    yield from kept.provenance(kept.parts)
    yield from sections.methods(kept.parts)


def blocks(held: Sequence[Kept], project: Work) -> Iterator[Block]:
    """The plans, and then what other findings add to them, such as how the sites were drawn."""
    plans = [kept for kept in held if kept.at_home]
    yield Heading("Objective")
    yield Paragraph(_objective(plans or held, project))
    yield sections.about(project, plans)
    if len(costed := [kept for kept in plans if kept.question.fieldwork]) > 1:
        rows = tuple(
            (k.finding.name, f"{k.fieldwork.sites:,}", str(len(k.fieldwork.years)), total_cost(k))
            for k in costed
        )
        yield Table(("Plan", "Sites", "Seasons", "Cost"), rows, "The plans at a glance")
    for kept in plans:
        yield from _plan(kept, held)
    for kept in (kept for kept in held if not kept.at_home):
        yield from kept.title()
        drawn = costed and kept.question.page is links.SITES
        if drawn and all(kept.fieldwork != plan.fieldwork for plan in costed):
            yield from kept.cautions(sentences([unplanned_draw(kept.finding.name)]))
        yield from kept.sections(kept.parts)
        yield from sections.methods(kept.parts)
    yield from sections.assumptions(held)
    yield from sections.references(held)
    yield sections.signature("Proposed by", project.details.author)
