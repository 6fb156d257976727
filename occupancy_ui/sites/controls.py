"""The plan, the rules of the draw and the crews, and what to do when the plan does not fit."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from occupancy_core.field import season
from occupancy_core.field.candidates import Candidates, as_text
from occupancy_core.field.selection import Rules, Selection, matched_groups
from occupancy_core.planning.fieldwork import Fieldwork
from occupancy_core.wording import counted, day_text, margin, quoted
from occupancy_ui import compute, text, widgets
from occupancy_ui.report import findings, keep, screen
from occupancy_ui.report.part import Document
from occupancy_ui.settings import Work
from occupancy_ui.settings.work import Changes
from occupancy_ui.shell import session
from occupancy_ui.sites import answer, report, settings
from occupancy_ui.sites.listing import control, revise
from occupancy_ui.widgets import boxes

_WANTED = "_plan_for_sites"
_SEASON_TAKEN = "_season_from_the_plan"


def _use(plan: Fieldwork) -> None:
    with session.undoable("Changed the plan that sites are drawn for"):
        session.update(fieldwork=plan)


def _plans(work: Work) -> dict[str, Callable[[], Fieldwork]]:
    """A label -> what makes that plan: the kept findings, then the planning pages as they are."""
    planning = {
        key: each.fieldwork
        for key, each in findings.questions().items()
        if each.fieldwork and not each.done and key != report.QUESTION.key
    }
    found: dict[str, Callable[[], Fieldwork]] = {
        f"Kept: {kept.name}": partial(planning[kept.question], findings.work_of(kept))
        for kept in work.findings
        if kept.question in planning
    }
    for key, make in planning.items():
        if (question := findings.questions()[key]).available(work):
            found[f"{question.title}, as on its page"] = partial(make, work)
    return found


def _resize(**numbers: Any) -> None:
    """Give the plan's one group these `sites` or `visits`."""
    now = answer.plan(session.work())
    group = replace(now.groups[0], permanent=0, **numbers)
    session.update(fieldwork=replace(now, groups=(group,)))


def plan() -> None:
    plans = _plans(session.work())
    if make := plans.get(st.session_state.pop(_WANTED, None)):
        with screen.errors_in_place():
            _use(make())
    now = answer.plan(session.work())
    control(
        st.selectbox,
        "Plan",
        None,
        lambda label: st.session_state.update({_WANTED: label}),
        options=list(plans),
        index=None,
        placeholder="Take a plan from another page",
        help="A plan that you kept, or the one that a planning page shows.",
    )
    if len(now.groups) > 1 or now.rounds or now.visit_names:
        text.note(f"{report.plan_words(now)}.")
        return

    def typed(name: str, number: int) -> None:
        _resize(mean_visits=None, **{name: number})

    for column, box in zip(st.columns(2), (settings.SITES, settings.VISITS), strict=True):
        with column:
            value = getattr(now, box.name)
            widgets.number_box(box, f"sites-{box.name}", value, partial(typed, box.name))


def draw(candidates: Candidates) -> None:
    """Groups and strata, then in a panel the rules that are seldom needed."""
    work = session.work()
    fieldwork, columns = answer.plan(work), candidates.categories
    rules = matched_groups(candidates, fieldwork, answer.sites_of(work).rules)
    if len(fieldwork.sites_by_name) > 1:
        _groups(candidates, fieldwork, rules)
    control(
        st.selectbox,
        "Strata",
        rules.strata if rules.strata in columns else "",
        lambda name: revise("rules", strata=name, shares=(), guesses=()),
        options=["", *columns],
        format_func=lambda name: name or "None",
        help="A column of the list. Each of its values is sure to get its share of the sites.",
    )
    widgets.panel("Spares, spacing and named sites", (), lambda: _seldom(candidates, rules))


def _groups(candidates: Candidates, fieldwork: Fieldwork, rules: Rules) -> None:
    column = rules.groups if rules.groups in candidates.categories else None
    control(
        st.selectbox,
        "Column of the plan's groups",
        column,
        lambda name: revise("rules", groups=name or "", group_values=()),
        options=candidates.categories,
        index=None,
        help="The column of the list that says which group each candidate is in.",
    )
    chosen = dict(rules.group_values)

    def choose(name: str, value: str | None) -> None:
        pairs = tuple((chosen | {name: value or ""}).items())
        revise("rules", groups=rules.groups, group_values=pairs)

    values = sorted(set(as_text(candidates.table[column])) - {""}) if column else []
    for name in fieldwork.sites_by_name if column else ():
        label = text.plain(f"Its value for {quoted(name)}")
        control(
            st.selectbox, label, chosen.get(name), partial(choose, name), options=values, index=None
        )


def _seldom(candidates: Candidates, rules: Rules) -> None:
    def ruled(rule: str, value: Any) -> None:
        revise("rules", **{rule: value})

    def named(rule: str, typed: str) -> None:
        known = set(candidates.table["site"].str.casefold())
        lines = (line.strip() for line in typed.splitlines())
        parts = ([line] if line.casefold() in known else re.split("[,;\t]", line) for line in lines)
        names = (name.strip() for part in parts for name in part)
        ruled(rule, tuple(dict.fromkeys(filter(None, names))))

    for box in (settings.SPARES, settings.SPACING, settings.SEED):
        key, value = f"sites-{box.name}", getattr(rules, box.name)
        widgets.number_box(box, key, value, partial(ruled, box.name))
    for rule, label, help in (
        ("include", "Sites that must be included", "They stand only for themselves."),
        ("exclude", "Sites to leave out", "They are then no part of the region."),
    ):
        look = {"placeholder": "A name on each line", "height": 80, "max_chars": 200_000}
        names = "\n".join(getattr(rules, rule))
        control(st.text_area, label, names, partial(named, rule), help=help, **look)


def _planned_season(work: Work) -> Changes:
    """The season and the gap that the user has given this plan for its documents."""
    for kept in reversed(work.findings):
        entered, question = kept.paperwork, findings.questions().get(kept.question)
        given = entered.opens, entered.closes, entered.gap_days
        if not (any(given) and question and question.fieldwork):
            continue
        if compute.if_possible(question.fieldwork, findings.work_of(kept)) == answer.plan(work):
            values = zip((settings.FIRST, settings.LAST, settings.GAP), given, strict=True)
            return {each: x for each, x in values if x and not session.refusal_of({each: x})}
    return {}


def crews() -> None:
    """The plan's own season fills what has not been set here, once."""
    work = session.work()
    if (planned := _planned_season(work)) != st.session_state.get(_SEASON_TAKEN, {}):
        st.session_state[_SEASON_TAKEN] = planned
        session.change({each: x for each, x in planned.items() if work[each] == each.default})
    st.subheader("The season", anchor=False)
    for setting in settings.SEASON:
        if setting is not settings.GAP or not answer.plan(session.work()).rounds:
            widgets.draw(setting)


def unusable(chosen: Selection) -> None:
    sites = answer.sites_of(session.work())
    in_play = chosen.sites["site"][chosen.sites["role"].isin(["site", "spare"])]

    def mark(names: list[str]) -> None:
        if now := session.work().sites:
            session.update(sites=replace(now, unusable=tuple(names)))

    control(
        st.multiselect,
        "Sites that proved unusable",
        list(sites.unusable),
        mark,
        options=[*sites.unusable, *in_play],
        select_all=False,
        placeholder="Such as a dry pond, or one with no access",
        help="The next spare of its stratum takes its place and its days. Nothing else moves.",
    )
    if chosen.replaced:
        text.note(" ".join(f"{new} replaces {old}." for old, new in chosen.replaced[-20:]))


def shares(work: Work, chosen: Selection) -> None:
    """Each stratum's sites, and the guesses from which the most precise split follows."""
    drawn, rules = chosen.strata.groupby("value")["sites"].sum().to_dict(), chosen.rules
    numbers = drawn | {name: round(share) for name, share in rules.shares if name in drawn}
    guesses = {row[0]: list(row[1:]) for row in rules.guesses}

    def share(name: str, number: int) -> None:
        wanted, now = numbers | {name: number}, answer.plan(session.work())
        revise("rules", shares=tuple(wanted.items()))
        if len(now.groups) == 1 and (total := sum(wanted.values()) + len(rules.include)):
            _resize(sites=total)

    def guess(name: str, place: int, value: float | None) -> None:
        guesses.setdefault(name, [None] * 3)[place] = value
        revise("rules", guesses=tuple((n, *row) for n, row in guesses.items() if any(row)))

    for row, name in enumerate(map(str, drawn)):
        values = numbers[name], *guesses.get(name, [None] * 3)
        keys = [f"sites-{row}-{box.name}" for box in (settings.SHARE, *settings.GUESSES)]
        with st.container(horizontal=True, vertical_alignment="bottom"):
            label = text.plain(f"Sites in {name}")
            boxes.box(settings.SHARE, keys[0], values[0], partial(share, name), label=label)
            for place, box in enumerate(settings.GUESSES):
                boxes.box(box, keys[place + 1], values[place + 1], partial(guess, name, place))
        for key, value in zip(keys, values, strict=True):
            boxes.explain(key, value)

    def most_precise() -> None:
        revise("rules", shares=season.precise_shares(chosen, answer.truth(work)))

    with st.container(horizontal=True):
        help = "Gives more sites to strata that are large, uncertain or cheap."
        st.button("Split for the most precise region", help=help, on_click=most_precise)
        st.button(
            "Split in proportion to size",
            help="Gives every candidate about the same chance.",
            disabled=not rules.shares,
            on_click=lambda: revise("rules", shares=()),
        )


def species(work: Work) -> None:
    """What the precision rests on."""
    if several := answer.for_several(work):
        widgets.one_or_several()
    else:
        widgets.species(doubt=True)
    widgets.allowances(several)


def remedies(work: Work) -> None:
    """For a plan that does not fit: the best that does, a longer season, and more crews."""
    best = answer.best_that_fits(work)
    longer = answer.calendar(work.changed({settings.LAST: None}))
    if best:
        plan, error = best
        compared = len(plan.groups) > 1 and (len(plan.years) > 1 or len(plan.sites_by_name) > 1)
        said = (
            f"The best plan that fits, at no more cost, is {report.plan_words(plan)}. It would "
            f"estimate a season's occupancy to about {margin(error)}."
        )
        if compared:
            said += " It has less power, so check it on its own page first."
        st.markdown(text.plain(said))
    with st.container(horizontal=True):
        if best:
            help = "Draws the sites again, for that plan."
            st.button(
                "Use the plan that fits", type="primary", on_click=_use, args=best[:1], help=help
            )
        if not longer.shortfall:
            last = longer.last_day
            label = f"End the season on {day_text(last)}"
            help = f"Keeps the plan, and adds {counted((last - work[settings.LAST]).days, 'day')}."
            widgets.button(label, {settings.LAST: last}, help=help)
        if needed := answer.crews_needed(work):
            help = "The fewest that make the plan fit its season."
            widgets.button(f"Send {needed} crews", {settings.CREWS: needed}, help=help)


def keep_for_the_pack() -> None:
    """Keep the sites, in the place of an earlier draw from the same list for the same plan."""
    work = session.work()
    in_pack = (f for f in work.findings if Document.FIELD_PACK not in f.paperwork.left_out)
    ours = [each for each in in_pack if each.question == report.QUESTION.key]
    if any(findings.is_of(each, report.QUESTION, work) for each in ours):
        return
    source = answer.sites_of(work).listed, work.fieldwork
    earlier = (
        f for f in ours if f.inputs.sites and (f.inputs.sites.listed, f.inputs.fieldwork) == source
    )
    keep.store(report.QUESTION, next(earlier, None))
