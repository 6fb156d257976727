from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from occupancy_core import InputError, assess, draw_sites
from occupancy_core.field.candidates import Placing, locate
from occupancy_core.field.season import precise_shares, precision
from occupancy_core.field.selection import Rules, Sites, select
from occupancy_core.field.sources import example_ponds, read_sites
from occupancy_core.files.project import Project, read_project, write_project
from occupancy_core.notes import codes
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.truth import Truth
from tests.core.field.lists import ponds
from tests.support import sample

PLAN = Fieldwork((SiteGroup(40, 4),))
BY_HABITAT = Rules(strata="habitat")


def test_the_page_draws_what_python_draws():
    lakes = read_sites([("lakes.csv", sample("data/ne_lakes.csv").read_bytes())])
    for strata in "", "AREA_CAT":
        rules = Rules(strata=strata, spares=12, seed=5)
        drawn = select(locate(lakes, Placing(crs="5070")), PLAN, rules).drawn
        rows = draw_sites(lakes.table, 40, spares=12, strata=strata or None, seed=5)
        assert drawn.main + drawn.spares == tuple(rows["lake"])


def test_strata_get_their_share_or_their_own_number():
    strata = select(ponds(), PLAN, BY_HABITAT).strata
    assert strata["size"].to_dict() == {"farm": 560, "heath": 80, "wood": 160}
    assert strata[["sites", "spares"]].T.to_numpy().tolist() == [[28, 4, 8], [7, 1, 2]]
    own = replace(BY_HABITAT, shares=(("farm", 10), ("heath", 20), ("wood", 10)))
    assert select(ponds(), PLAN, own).strata["sites"].tolist() == [10, 20, 10]


def test_sites_that_must_be_in_stand_for_themselves_and_those_left_out_for_nothing():
    left_out = tuple(ponds().table["site"][100:])
    rules = Rules(include=("pond 001", "Pond 002"), exclude=left_out, spacing=300)
    chosen = select(ponds(), PLAN, rules)
    roster = chosen.roster.set_index("site")
    assert roster["stratum_sites"][["Pond 001", "Pond 002"]].tolist() == [2, 2]
    assert roster["stratum_sites"].value_counts().to_dict() == {98: 38, 2: 2}
    assert not {*roster.index, *chosen.spares["site"]} & set(left_out)
    assert pdist(ponds().points[chosen.roster.index]).min() >= 300
    assert "spacing_changes_chances" in codes(chosen.remarks)


def test_a_spare_of_its_own_stratum_takes_an_unusable_sites_place_and_nothing_else_moves():
    rng, chosen, unusable = np.random.default_rng(0), select(ponds(), PLAN, BY_HABITAT), ()
    for _ in range(14):
        lost = chosen.roster.iloc[rng.integers(40)]
        queue = chosen.spares["site"][chosen.spares["stratum"] == lost["stratum"]].tolist()
        unusable += (lost["site"],)
        before, chosen = chosen, select(ponds(), PLAN, BY_HABITAT, unusable, chosen.drawn)
        moved = before.roster["site"].to_numpy() != chosen.roster["site"].to_numpy()
        assert before.roster["site"][moved].tolist() == [lost["site"]]
        (new,) = chosen.roster[moved].itertuples()
        assert (new.stratum, new.drawn) == (lost["stratum"], lost["drawn"])
        assert (
            new.site == queue[0] if queue else new.site not in {*unusable, *before.roster["site"]}
        )
    assert "spares_ran_out" in codes(chosen.remarks)


def test_a_census_that_loses_a_site_says_so():
    rules = Rules(exclude=tuple(ponds().table["site"][40:]))
    chosen = select(ponds(), PLAN, rules, ("Pond 001",))
    assert len(chosen.roster) == 39
    assert "no_replacement" in codes(chosen.remarks)


def test_a_lost_site_that_none_can_replace_makes_no_other_candidate_a_site():
    chosen = select(ponds(), PLAN, Rules(include=("Pond 001",)), ("Pond 001",))
    assert set(chosen.sites["site"][chosen.sites["role"] == "site"]) == set(chosen.roster["site"])
    assert len(chosen.roster) == 39


def test_each_group_of_a_plan_is_drawn_from_its_own_candidates():
    plan = Fieldwork((SiteGroup(12, 3, "Wood"), SiteGroup(20, 3, "Open")))
    with pytest.raises(InputError):
        select(ponds(), plan, Rules())
    chosen = select(
        ponds(), plan, Rules(strata="fish", groups="habitat", group_values=(("Open", "heath"),))
    )
    drawn = chosen.roster.groupby(["group", "habitat"]).size().to_dict()
    assert drawn == {("Open", "heath"): 20, ("Wood", "wood"): 12}
    assert len(chosen.strata) == 4


def test_a_plans_groups_overrule_numbers_that_were_typed_for_the_same_strata():
    plan = Fieldwork((SiteGroup(12, 3, "Wood"), SiteGroup(20, 3, "Heath")))
    rules = replace(BY_HABITAT, shares=(("farm", 10), ("heath", 20), ("wood", 10)))
    assert select(ponds(), plan, rules).strata["sites"].to_dict() == {"Heath": 20, "Wood": 12}


def test_a_programme_keeps_its_permanent_sites_and_rotates_the_others():
    plan = Fieldwork(tuple(SiteGroup(30, 3, year=year, permanent=20) for year in (1, 2, 3)))
    roster = select(ponds(), plan, BY_HABITAT).roster
    assert roster.groupby("site").size().value_counts().to_dict() == {3: 20, 1: 30}
    assert (roster.groupby(["year", "habitat"]).size().unstack() - [21, 3, 6]).abs().max(
        axis=None
    ) <= 1


def test_a_project_keeps_the_draw_itself_until_its_basis_changes():
    drawn = select(ponds(), PLAN, BY_HABITAT).drawn
    other = replace(select(ponds(), PLAN, replace(BY_HABITAT, seed=9)).drawn, basis=drawn.basis)
    rules = replace(BY_HABITAT, guesses=(("farm", 0.2, None, 2),))
    sites = Sites(example_ponds(), Placing(), rules, other, (other.main[0],))
    back = read_project(write_project(Project(sites=sites))).sites
    assert back == sites
    assert (
        select(locate(back.listed, back.placing), PLAN, back.rules, (), back.drawn).drawn == other
    )
    assert select(ponds(), PLAN, replace(BY_HABITAT, seed=2), (), other).drawn.main != other.main
    for spares in (other.main[0],), ("Nowhere",):
        assert select(ponds(), PLAN, BY_HABITAT, (), replace(other, spares=spares)).drawn == drawn


@pytest.mark.parametrize(
    "rules",
    [
        Rules(include=("Nowhere",)),
        Rules(include=("Pond 001",), exclude=("Pond 001",)),
        Rules(include=tuple(f"Pond {n}" for n in range(100, 141))),
        Rules(exclude=tuple(f"Pond {n:03}" for n in range(1, 790))),
        Rules(exclude=tuple(f"Pond {n:03}" for n in range(1, 801))),
        Rules(spacing=20_000),
        Rules(strata="habitat", shares=(("farm", 0), ("heath", 0), ("wood", 0))),
    ],
)
def test_rules_that_cannot_be_met_are_refused(rules):
    with pytest.raises(InputError):
        select(ponds(), PLAN, rules)


def test_precision_is_that_of_budget_and_the_precise_split_beats_its_neighbours():
    truth, plan = Truth(0.4, 0.5), Fieldwork((SiteGroup(240, 4),))
    assert precision(select(ponds(), PLAN, Rules()), truth)[1] == pytest.approx(
        assess(0.4, 0.5, [(40, 4)]).typical_error
    )
    rules = replace(BY_HABITAT, guesses=(("farm", 0.03, None, None),))
    in_proportion = select(ponds(), plan, rules)
    shares = precise_shares(in_proportion, truth)
    assert sum(dict(shares).values()) == 240
    assert dict(shares)["farm"] < 120
    split = select(ponds(), plan, replace(rules, shares=shares))
    assert precision(split, truth)[1] < 0.95 * precision(in_proportion, truth)[1]


def test_a_stratums_error_is_that_of_its_own_sites_and_so_one_that_is_possible():
    truth = Truth(0.9, 0.09, spread=2)
    chosen = select(ponds(), Fieldwork((SiteGroup(66, 8),)), BY_HABITAT)
    errors, sites = precision(chosen, truth)[0], chosen.strata["sites"]
    assert errors["heath"] == assess(truth, groups=[(sites["heath"], 8)]).typical_error
    assert errors.max() < 0.7
