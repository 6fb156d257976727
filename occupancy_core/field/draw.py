"""A spatially balanced random sample of sites, with ordered spares.

This is the local pivotal method of Grafström, Lundström & Schelin (2012, Biometrics 68: 514–520).
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, amount, whole_number
from occupancy_core.wording import counted, listed, quoted, rows_named

MAX_CANDIDATES = 250_000

Positions = NDArray[np.intp]

_DECIDED = 1e-9
_FEW_PAIRS = 0.1


def draw_sites(
    candidates: pd.DataFrame,
    sites: int | Mapping[Hashable, int],
    *,
    spares: int | Mapping[Hashable, int] = 0,
    x: str = "x",
    y: str = "y",
    strata: str | None = None,
    seed: int = 0,
    spacing: float = 0,
) -> pd.DataFrame:
    """The chosen rows of `candidates`: the main sites, then the spares in their order of use.

    Every candidate of a stratum has the same chance, unless `spacing` rules some out. A site that
    proves unusable gives way to the next spare of its own stratum.

    Parameters
    ----------
    sites, spares : a number in all, or with `strata` a mapping from each stratum to its number
        A total of sites is shared in proportion to the strata's sizes, and one of spares in
        proportion to their sites.
    x, y : columns of coordinates in metres
    strata : a column that names each candidate's stratum
    spacing : the least distance between any two chosen sites, in metres

    Examples
    --------
    >>> ponds = pd.DataFrame({"x": [0, 10, 5000, 5010], "y": 0, "farm": ["A", "A", "B", "B"]})
    >>> sorted(draw_sites(ponds, 2)["farm"])
    ['A', 'B']
    """
    points = _points(candidates, x, y)
    stratum, names = _strata(candidates, strata)
    sizes = np.bincount(stratum)

    def allot(what: str, wanted: Any, weights: Positions, room: Positions, least: int) -> Positions:
        if isinstance(wanted, Mapping | pd.Series):
            return _as_given(what, dict(wanted), names, room, least)
        return share_out(what, wanted, weights, room, least)

    main = allot("sites", sites, sizes, sizes, least=1)
    if not main.any():
        raise InputError("sites must be at least 1.")
    reserve = allot("spares", spares, main, sizes - main, least=0)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    chosen, spare = balanced_sample(points, stratum, main, reserve, rng)
    if amount("spacing", spacing, zero=True):
        chosen, spare = keep_apart(points, stratum, chosen, spare, spacing, rng)
        if len(spare) < reserve.sum():
            raise InputError(f"At this spacing there is room for {counted(len(spare), 'spare')}.")
    return candidates.iloc[np.append(chosen, spare)]


def _column(candidates: pd.DataFrame, name: str) -> pd.Series:
    if list(candidates.columns).count(name) != 1:
        raise InputError(
            f"The list needs one column {quoted(name)}; it has {listed(candidates.columns)}."
        )
    return candidates[name]


def _points(candidates: pd.DataFrame, x: str, y: str) -> Floats:
    if not isinstance(candidates, pd.DataFrame):
        raise InputError(f"candidates must be a DataFrame; got a {type(candidates).__name__}.")
    whole_number("The number of candidates", len(candidates), 1, MAX_CANDIDATES)
    columns = (pd.to_numeric(_column(candidates, name), errors="coerce") for name in (x, y))
    points = np.column_stack([each.to_numpy(float, na_value=np.nan) for each in columns])
    if (lost := ~(np.abs(points) < 1e12).all(axis=1)).any():
        raise InputError(
            f"There is no position in metres for {rows_named(candidates.index[lost])}."
        )
    return points


def _strata(candidates: pd.DataFrame, column: str | None) -> tuple[Positions, list[Hashable]]:
    if column is None:
        return np.zeros(len(candidates), np.intp), [None]
    codes, names = pd.factorize(_column(candidates, column))
    if (codes < 0).any():
        raise InputError(f"There is no stratum for {rows_named(candidates.index[codes < 0])}.")
    return codes, names.tolist()


def _as_given(what: str, given: dict, names: list, room: Positions, least: int) -> Positions:
    if names == [None]:
        raise InputError(f"To give {what} by stratum, name the column of strata.")
    if unknown := [name for name in given if name not in names]:
        raise InputError(f"No candidate is in {listed(unknown)}. They are in {listed(names)}.")
    if least and (missing := [name for name in names if name not in given]):
        raise InputError(f"Give the {what} of {listed(missing)} too, or 0 for none.")
    numbers = np.array([whole_number(what, given.get(name, 0), 0) for name in names])
    for name, number, most in zip(names, numbers, room, strict=True):
        if number > most:
            raise InputError(
                f"{quoted(name)} has {counted(most, 'candidate')} for its {number:,} {what}."
            )
    return numbers


def share_out(what: str, wanted: int, weights: NDArray, room: Positions, least: int) -> Positions:
    """Each stratum's part of a total, by the largest remainders and within its `room`."""
    total, room = whole_number(what, wanted, least), room * (weights > 0)
    if total > room.sum():
        raise InputError(f"The list has {counted(room.sum(), 'candidate')} for {total:,} {what}.")
    if total < least * np.count_nonzero(room):
        raise InputError(
            f"There are {np.count_nonzero(room):,} strata, so {counted(total, 'site')} would leave "
            "some with no chance. Join strata, or draw more sites."
        )
    numbers, due = np.minimum(least, room), total * weights / (weights.sum() or 1)
    for _ in range(total - numbers.sum()):
        numbers[np.argmax(np.where(numbers < room, due - numbers, -np.inf))] += 1
    return numbers


def balanced_sample(
    points: Floats, stratum: Positions, main: Positions, spares: Positions, rng: np.random.Generator
) -> tuple[Positions, Positions]:
    """The main sites and the spares. Each is in an order whose every leading run is spread out."""
    # A shift far below any real distance breaks ties at random.
    unit = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    unit += rng.uniform(0, 1e-10, unit.shape)
    both = np.flatnonzero(_pivotal(unit, stratum, main + spares, rng))
    is_main = _pivotal(unit[both], stratum[both], main, rng)
    chosen, spare = (
        each[_spread_order(unit[each], stratum[each], rng)]
        for each in (both[is_main], both[~is_main])
    )
    return chosen, spare


def _pivotal(
    points: Floats, group: Positions, numbers: np.ndarray, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Choose so many of each group's points, which lie in the unit square, with equal chances."""
    chance = numbers[group] / np.bincount(group)[group]
    apart = np.column_stack([points, 2.0 * group]) if group.any() else points
    undecided = np.arange(len(points))
    while (undecided := undecided[np.abs(chance[undecided] - 0.5) < 0.5 - _DECIDED]).size > 1:
        tree = KDTree(apart[undecided], balanced_tree=False, compact_nodes=False)
        # In the tree's own order, neighbours are close in memory, which halves the time.
        nearest, own = np.empty(len(undecided), np.intp), np.arange(len(undecided))
        two = tree.query(tree.data[tree.indices], 2)[1]
        nearest[tree.indices] = np.where(two[:, 1] == tree.indices, two[:, 0], two[:, 1])
        first = own[(nearest[nearest] == own) & (own < nearest)]
        if len(first) < _FEW_PAIRS * len(own):
            # Ever wider gaps leave one mutual pair at a time, so pair one-sided neighbours too.
            asks = rng.random(len(own)) < 0.5
            asking = own[asks & ~asks[nearest]]
            first = asking[np.unique(nearest[asking], return_index=True)[1]]
        i, j = undecided[first], undecided[nearest[first]]
        total = chance[i] + chance[j]
        high = np.minimum(total, 1)
        low = total - high
        first_wins = rng.random(len(i)) * (high - low) < chance[i] - low
        chance[i], chance[j] = np.where(first_wins, high, low), np.where(first_wins, low, high)
    return chance > 0.5


def _spread_order(points: Floats, stratum: Positions, rng: np.random.Generator) -> Positions:
    """Put a pivotal half of each stratum first, and so on within each half. Strata take turns."""
    if not len(points):
        return np.zeros(0, np.intp)
    part = stratum
    while (sizes := np.bincount(part)).max() > 1:
        later = ~_pivotal(points, part, (sizes + 1) // 2, rng)
        part = np.unique(2 * part + later, return_inverse=True)[1]
    rank = pd.Series(part).groupby(stratum).rank().to_numpy()
    return np.argsort((rank - 0.5) / np.bincount(stratum)[stratum], kind="stable")


def keep_apart(
    points: Floats,
    stratum: Positions,
    main: Positions,
    spares: Positions,
    spacing: float,
    rng: np.random.Generator,
    fixed: Positions | None = None,
) -> tuple[Positions, Positions]:
    """The sample, where a site too near an earlier or a `fixed` one gives way to a random other.

    Spares for which there is no room are dropped.
    """
    cells: dict[tuple[float, float], list[Floats]] = defaultdict(list)

    def take(site: int, force: bool = False) -> bool:
        point = points[site]
        east, north = (point // spacing).tolist()
        around = product((east - 1, east, east + 1), (north - 1, north, north + 1))
        near = chain.from_iterable(cells.get(cell, ()) for cell in around)
        if free := force or all(math.dist(point, other) >= spacing for other in near):
            cells[east, north].append(point)
        return free

    for site in () if fixed is None else fixed:
        take(site, force=True)
    others = rng.permutation(len(points))
    queues = {code: iter(others[stratum[others] == code]) for code in np.unique(stratum[main])}
    kept = []
    for drawn in (main, spares):
        stands = [take(site) for site in drawn]
        found = (
            site if stays else next(filter(take, queues[stratum[site]]), -1)
            for site, stays in zip(drawn, stands, strict=True)
        )
        kept.append(np.array([site for site in found if site >= 0], np.intp))
    if len(kept[0]) < len(main):
        raise InputError(
            f"Only {len(kept[0]):,} of the {len(main):,} sites could be drawn {spacing:,.10g} m "
            "apart. Lower the least spacing, or the number of sites."
        )
    return kept[0], kept[1]
