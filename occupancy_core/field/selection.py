"""A plan's sites among the candidates: its strata, its draw, and spares for unusable sites."""

import hashlib
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.field.candidates import Candidates, Placing, as_text
from occupancy_core.field.draw import Positions, balanced_sample, keep_apart, share_out
from occupancy_core.field.sources import SiteList
from occupancy_core.fitting.region import STRATUM, STRATUM_SITES
from occupancy_core.notes import Note, info
from occupancy_core.planning.fieldwork import Fieldwork
from occupancy_core.wording import counted, listed, quoted

MAX_DRAWN = 20_000
INCLUDED = "Must include"
_FEW = 10


@dataclass(frozen=True)
class Rules:
    """How to draw. Sites are given by their names.

    Attributes
    ----------
    strata, groups : columns; the second says which of the plan's groups a candidate is in
    group_values : pairs of a group's name and its value in that column
    shares : pairs of a stratum and its number of sites, or a weight; else they go by size
    guesses : a stratum with its own ψ, its own p and the cost of a site there; None where as usual
    spares : in all; a quarter of the sites unless given
    spacing : the least between any two sites, in metres
    """

    strata: str = ""
    groups: str = ""
    group_values: tuple[tuple[str, str], ...] = ()
    shares: tuple[tuple[str, float], ...] = ()
    guesses: tuple[tuple[str, float | None, float | None, float | None], ...] = ()
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    spares: int | None = None
    spacing: float = 0
    seed: int = 1


@dataclass(frozen=True)
class Drawn:
    """A draw as a project keeps it: the sites in order. It stands while its `basis` does."""

    basis: str
    main: tuple[str, ...]
    spares: tuple[str, ...]


@dataclass(frozen=True)
class Sites:
    """A list of candidates, and all that was decided about it. Project files keep these fields.

    `unusable` names sites in the order in which they were given up.
    """

    listed: SiteList
    placing: Placing = field(default_factory=Placing)
    rules: Rules = field(default_factory=Rules)
    drawn: Drawn | None = None
    unusable: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Selection:
    """Rows of `sites`, `roster` and `spares` have the candidates' columns and their stratum.

    Attributes
    ----------
    sites : every candidate, with its `role`: "site", "spare", "unusable", "candidate" or "left out"
    roster : the fieldwork's, with real sites. `drawn` is the candidate first drawn for each row,
        and the index is the one that now stands there.
    strata : indexed by stratum, with `group`, `size`, `sites` and `spares`
    replaced : pairs of an unusable site and the one in its place
    """

    fieldwork: Fieldwork
    rules: Rules
    drawn: Drawn
    sites: pd.DataFrame
    roster: pd.DataFrame
    spares: pd.DataFrame
    strata: pd.DataFrame
    replaced: tuple[tuple[str, str], ...]
    remarks: tuple[Note, ...]


def select(
    candidates: Candidates,
    fieldwork: Fieldwork,
    rules: Rules,
    unusable: tuple[str, ...] = (),
    drawn: Drawn | None = None,
) -> Selection:
    """Draw the plan's sites, or take those `drawn` before, and replace the `unusable` in order."""
    if fieldwork.sites + (rules.spares or 0) > MAX_DRAWN:
        raise InputError(f"At most {MAX_DRAWN:,} sites and spares can be drawn.")
    notes: list[Note] = []
    rules = matched_groups(candidates, fieldwork, rules)
    frame = _frame(candidates, fieldwork, rules, notes)
    strata = frame.groupby(STRATUM).agg(
        group=("group", "first"), value=("value", "first"), size=("group", "size")
    )
    main = _numbers(strata, fieldwork, rules, notes)
    room = strata["size"].to_numpy() - main
    wanted = -(-fieldwork.sites // 4) if rules.spares is None else rules.spares
    has_room = (main > 0) & (room > 0)
    total = min(wanted, room[has_room].sum())
    reserve = share_out("spares", total, main, room, least=int(total >= has_room.sum() > 0))

    # From here on, a site is its place in the frame.
    rows, stratum = frame.index.to_numpy(), strata.index.get_indexer(pd.Index(frame[STRATUM]))
    points, names = candidates.points[rows], pd.Index(candidates.table["site"])[rows]
    basis = _basis(names, stratum, [*main.tolist(), *reserve.tolist()], rules, candidates.placing)
    if not (drawn and drawn.basis == basis and _is_whole(drawn, names, main.sum())):
        rng, fixed = np.random.default_rng(rules.seed), np.flatnonzero(frame["value"].isna())
        free = main * strata["value"].notna().to_numpy()
        chosen, spare = balanced_sample(points, stratum, free, reserve, rng)
        if rules.spacing:
            chosen, spare = keep_apart(points, stratum, chosen, spare, rules.spacing, rng, fixed)
        drawn = Drawn(basis, tuple(names[np.append(fixed, chosen)]), tuple(names[spare]))
    first, spare = (names.get_indexer(pd.Index(each)) for each in (drawn.main, drawn.spares))
    lost = [int(at) for at in names.get_indexer(pd.Index(unusable)) if at >= 0]
    now, spare, swaps = _replaced(first, spare, lost, stratum, points, rules, notes)

    strata["sites"] = np.bincount(stratum[now[now >= 0]], minlength=len(strata))
    strata["spares"] = np.bincount(stratum[spare], minlength=len(strata))
    sites, role = candidates.table.copy(), np.full(len(candidates.table), "left out", object)
    role[rows] = "candidate"
    role[rows[spare]], role[rows[now[now >= 0]]] = "spare", "site"
    role[rows[lost]] = "unusable"
    sites.insert(3, STRATUM, frame[STRATUM])
    sites.insert(4, STRATUM_SITES, sites[STRATUM].map(strata["size"]).fillna(0).astype(int))
    standing = np.where(now >= 0, rows[now], -1)
    return Selection(
        fieldwork,
        replace(rules, spares=len(drawn.spares)),
        drawn,
        sites.assign(role=role),
        _roster(fieldwork, sites, frame["group"].iloc[first], standing),
        sites.loc[rows[spare]].assign(group=frame["group"].array[spare]),
        strata,
        tuple((names[old], names[new]) for old, new in swaps),
        (*notes, *_remarks(strata, rules, wanted, len(drawn.spares))),
    )


def _basis(
    names: pd.Index, stratum: Positions, numbers: list[int], rules: Rules, placing: Placing
) -> str:
    """A digest of all that a draw rests on. Project files keep it, so it must not change."""
    placed = placing.x, placing.y, placing.crs, placing.swap, float(placing.cell or 0)
    basis = hashlib.sha256(stratum.astype("<i8").tobytes())
    basis.update(repr((names.tolist(), *numbers)).encode())
    basis.update(repr((float(rules.spacing), rules.seed, *placed)).encode())
    return basis.hexdigest()


def _roster(plan: Fieldwork, sites: pd.DataFrame, drawn: pd.Series, now: Positions) -> pd.DataFrame:
    """The plan's numbered sites take those of their group, in the order of the draw.

    `drawn` has the group of each candidate first drawn, and `now` the one in its place, or −1.
    """
    roster, place = plan.roster(), dict[str, int]()
    for group, own in roster.groupby("group")["site"]:
        place |= dict(zip(sorted(set(own)), np.flatnonzero(drawn == group), strict=True))
    at = roster["site"].map(place).to_numpy()
    roster = roster.assign(drawn=drawn.index[at]).set_axis(now[at])[now[at] >= 0]
    columns = {name: values.array for name, values in sites.loc[roster.index].items()}
    return roster.assign(**columns)  # type: ignore[arg-type]


def matched_groups(candidates: Candidates, fieldwork: Fieldwork, rules: Rules) -> Rules:
    """The rules, with the column and the values that have the names of the plan's groups."""
    names, chosen = list(fieldwork.sites_by_name), dict(rules.group_values)
    if len(names) < 2:
        return rules
    for column in [rules.groups] if rules.groups in candidates.table else candidates.categories:
        values = as_text(candidates.table[column]).unique().tolist()
        alike = {value.casefold(): value for value in values}
        pairs = [
            (n, chosen[n] if chosen.get(n) in values else alike.get(n.casefold())) for n in names
        ]
        if (found := tuple((n, v) for n, v in pairs if v)) or column == rules.groups:
            return replace(rules, groups=column, group_values=found)
    return rules


def _is_whole(drawn: Drawn, names: pd.Index, sites: int) -> bool:
    found = names.get_indexer(pd.Index(drawn.main + drawn.spares))
    return len(drawn.main) == sites and len(set(found) - {-1}) == len(found)


def _frame(
    candidates: Candidates, fieldwork: Fieldwork, rules: Rules, notes: list[Note]
) -> pd.DataFrame:
    """The candidates that can be drawn: `group`, `value` (NaN if it must be in) and `stratum`."""
    table, folded = candidates.table, candidates.table["site"].str.casefold()
    known, named = set(folded.tolist()), (*rules.include, *rules.exclude)
    if unknown := [name for name in named if name.casefold() not in known]:
        raise InputError(f"No candidate is named {listed(unknown, last='or')}.")
    include, exclude = (
        folded.isin([name.casefold() for name in each]) for each in (rules.include, rules.exclude)
    )
    if (both := include & exclude).any():
        raise InputError(f"{listed(table['site'][both])} cannot be both included and left out.")
    group = pd.Series("", table.index, dtype="str")
    if len(groups := fieldwork.sites_by_name) == 1:
        group[:] = next(iter(groups))
    else:
        values = {value: name for name, value in rules.group_values}
        if rules.groups not in table or set(values.values()) != set(groups):
            raise InputError(
                f"The plan has sites for {listed(groups)}. Choose the column of the list that says "
                "which candidates are which, and its value for each group."
            )
        group = as_text(table[rules.groups]).map(values)
        if len(stray := table["site"][include & group.isna()]):
            raise InputError(f"No group of the plan has {listed(stray)}, which must be included.")
        if others := int(group.isna().sum()):
            text = f"Left out, in none of the plan's groups: {counted(others, 'candidate')}."
            notes.append(info("in_no_group", text))
    value = pd.Series("", table.index, dtype="str")
    if rules.strata in table and not (len(groups) > 1 and rules.strata == rules.groups):
        value = as_text(table[rules.strata]).replace("", "Not stated")
    value = value.mask(include)
    label = value.fillna(INCLUDED)
    if len(groups) > 1:
        label = (group + " / " + label).str.removesuffix(" / ")
    label = label.replace("", "Others" if include.any() else "All")
    frame = pd.DataFrame({"group": group, "value": value, STRATUM: label})
    return frame[group.notna() & ~exclude]


def _numbers(strata: pd.DataFrame, plan: Fieldwork, rules: Rules, notes: list[Note]) -> np.ndarray:
    """Each stratum's sites. Those that must be included count towards their group's number."""
    size, fixed = strata["size"].to_numpy(), strata["value"].isna().to_numpy()
    numbers, weights = size * fixed, size.astype(float)
    # Where the strata are the plan's own groups, their numbers are the plan's.
    shares = {} if (strata["value"] == "").any() else dict(rules.shares)
    if shares:
        if unset := [v for v in strata["value"].dropna().unique() if v not in shares]:
            raise InputError(f"Give a number for {listed(unset)} too, in the table of strata.")
        weights = strata["value"].map(shares).fillna(0).to_numpy(float)
    for name, sites in plan.sites_by_name.items():
        ours, whose = (strata["group"] == name).to_numpy(), f" for {quoted(name)}" * bool(name)
        free, left = ours & ~fixed, sites - numbers[ours].sum()
        if sites > (room := size[ours & (fixed | (weights > 0))].sum()):
            raise InputError(
                f"The plan needs {counted(sites, 'site')}{whose}, but the list has "
                f"{counted(room, 'candidate')}. Plan for fewer sites, or add candidates."
            )
        if left < 0:
            raise InputError(f"More sites must be included than the plan's {sites:,}{whose}.")
        if left:
            numbers[free] = share_out("sites", left, weights[free], size[free], least=1)
    given = np.rint(weights)[~fixed]
    if shares and (given == weights[~fixed]).all() and (given != numbers[~fixed]).any():
        text = (
            f"The strata's own numbers do not fit the plan's {counted(plan.sites, 'site')} or the "
            "candidates, so they were taken as shares."
        )
        notes.append(Note("numbers_scaled", text))
    return numbers


def _replaced(
    first: Positions,
    spares: Positions,
    unusable: list[int],
    stratum: Positions,
    points: np.ndarray,
    rules: Rules,
    notes: list[Note],
) -> tuple[Positions, Positions, list[tuple[int, int]]]:
    """The sites now, with −1 where none is left; the spares that are left; and the changes.

    When a stratum's spares run out, its other candidates follow in a random order.
    """
    now, swaps, used, beyond = first.copy(), [], np.zeros(len(points), bool), 0
    used[first] = True
    queue = np.append(spares, np.random.default_rng([rules.seed, 1]).permutation(len(points)))
    for site in unusable:
        used[site] = True
        for place in np.flatnonzero(now == site):
            now[place] = -1
            others = points[np.append(now[now >= 0], spares[~used[spares]])]
            for new in queue[(stratum[queue] == stratum[site]) & ~used[queue]]:
                gaps = np.hypot(*(others - points[new]).T)
                if (is_spare := new in spares) or gaps.min(initial=np.inf) >= rules.spacing:
                    now[place], used[new] = new, True
                    swaps.append((site, int(new)))
                    beyond += not is_spare
                    break
    if lacking := int((now < 0).sum()):
        text = f"The survey is {counted(lacking, 'site')} short, with no candidate left to step in."
        notes.append(Note("no_replacement", text))
    if beyond:
        text = f"Spares ran out, so {counted(beyond, 'replacement')} came from a plain draw."
        notes.append(info("spares_ran_out", text))
    return now, spares[~used[spares]], swaps


def _remarks(strata: pd.DataFrame, rules: Rules, wanted: int, spares: int) -> list[Note]:
    notes, drawn = [], strata[strata["value"].notna()]
    if len(empty := drawn.index[drawn["sites"] == 0]):
        text = f"No site is drawn from {listed(empty)}, so the survey will say nothing of that."
        notes.append(Note("stratum_not_drawn", text))
    if rules.spacing:
        text = (
            "A least spacing lowers the chances of candidates that have close neighbours, so the "
            "sample leans towards isolated sites."
        )
        notes.append(Note("spacing_changes_chances", text))
    few = (drawn["sites"] > 0) & (drawn["sites"] < np.minimum(_FEW, drawn["size"]))
    if len(drawn) > 1 and few.any():
        text = (
            f"With fewer than {_FEW} sites in {listed(drawn.index[few])}, the estimate there will "
            "be rough."
        )
        notes.append(info("small_stratum", text))
    if rules.exclude:
        text = f"The region does not include the {counted(len(rules.exclude), 'site')} left out."
        notes.append(info("sites_excluded", text))
    if spares < wanted:
        notes.append(info("few_spares", f"There is room for only {counted(spares, 'spare')}."))
    return notes
