"""Seasons: where they are found, when they were, and the one check of the dates' span."""

import numpy as np
import pytest

from occupancy_core import InputError
from occupancy_core.notes import codes
from occupancy_core.reading import read_survey
from tests.core.reading.files import (
    answered,
    histories,
    question,
    read,
    reading_of,
    settled,
    warned,
    xlsx,
)
from tests.support import sample

SIDE_BY_SIDE = (
    "site,area,y2019_1,y2019_2,wind2019_1,wind2019_2,cover2019,y2021_1,y2021_2,y2021_3,"
    "wind2021_1,wind2021_2,wind2021_3,cover2021,cover1990 | "
    "A,1.5,0,1,3,4,10,1,1,0,5,6,7,20,70 | B,2.5,0,0,2,2,30,0,0,1,1,2,3,40,80"
)


@pytest.mark.parametrize(("name", "unit"), [("NSO.csv", "years"), ("nso.pao", "seasons")])
def test_five_years_of_owls(name, unit):
    survey = read_survey(sample(f"data/{name}"))
    assert survey.totals == (275, 1448, 156, 396)
    assert (survey.extent, survey.warnings) == (f"55 sites in 5 {unit}", ())


def test_one_year_of_owls_by_any_of_its_names():
    year = read_survey(sample("data/NSO.csv"), species="1997")
    assert year.totals == (55, 271, 33, 95)
    assert histories(read_survey(sample("data/NSO.csv"), season=1997)) == histories(year)
    assert histories(read_survey(sample("data/nso.pao"), season="1")) == histories(year)
    others = {f"y.{visit}": "ignore" for visit in range(9, 41)}
    assert histories(read_survey(sample("data/nso.pao"), roles=others)) == histories(year)


def test_covariates_go_with_their_season():
    survey = read(SIDE_BY_SIDE)
    assert survey.site_names == ("A 2019", "B 2019", "A 2021", "B 2021")
    assert histories(survey) == ["01.", "00.", "110", "001"]
    assert survey.site_covariates.to_dict("list") == {
        "year": ["2019", "2019", "2021", "2021"],
        "area": [1.5, 2.5, 1.5, 2.5],
        "cover": [10, 30, 20, 40],
        "cover1990": [70, 80, 70, 80],
    }
    np.testing.assert_array_equal(survey.visit_covariates["wind"][::2], [[3, 4, np.nan], [5, 6, 7]])


def test_a_bad_cell_is_named_as_the_file_names_it():
    question(SIDE_BY_SIDE.replace("30,0,0,1", "30,0,x,1"), "Row 3, column “y2021_2” holds “x”")


def test_years_of_covariates_are_no_seasons():
    survey = read(
        "site,y1,y2,rain2019_1,rain2019_2,rain2020_1,rain2020_2 | A,0,1,0,1,0,0 | B,0,0,1,1,0,1"
    )
    assert (histories(survey), survey.seasons) == (["01", "00"], ())


def test_species_and_years_side_by_side():
    names = [
        f"{species}_{year}_{j}"
        for species in ("fox", "owl")
        for year in (2019, 2020)
        for j in (1, 2)
    ]
    text = f"site,{','.join(names)} | A,0,1,0,0,1,1,1,0 | B,0,0,0,0,0,0,0,1"
    assert histories(answered(text, "Which set", "owl")) == ["11", "00", "10", "01"]


def test_seasons_without_site_names_take_covariates_row_by_row():
    book = xlsx(
        Data=[["y2019_1", "y2019_2", "y2020_1", "y2020_2"], [0, 1, 1, 1], [0, 0, 0, 1]],
        Sites=[["area"], [1.5], [2.5]],
    )
    survey = read_survey(book)
    assert survey.places == ("1", "2", "1", "2")
    assert list(survey.site_covariates["area"]) == [1.5, 2.5, 1.5, 2.5]


def test_a_history_that_stands_for_several_sites_keeps_them_apart_in_each_season():
    text = "y2019_1,y2019_2,y2020_1,y2020_2,freq | 0,1,1,1,2 | 0,0,0,1,1 | 0,0,0,0,3"
    survey = read(text, roles={"freq": "frequency"})
    assert survey.places == tuple("123456") * 2
    assert histories(survey)[6:] == ["11", "11", "01", "00", "00", "00"]
    assert histories(answered(text, "freq", "The number of sites with that history")) == histories(
        survey
    )


@pytest.mark.parametrize(
    "header",
    ["y1.1,y1.2,y2.1,y2.2", "1.1,1.2,2.1,2.2", "v1_19,v2_19,v1_20,v2_20", "wet1,wet2,dry1,dry2"],
)
def test_sets_of_columns_can_be_seasons(header):
    survey = answered(f"site,{header} | A,0,1,1,1 | B,0,0,1,0", "Which set", "Each set is a season")
    assert (survey.places, histories(survey)) == (tuple("ABAB"), ["01", "00", "11", "10"])


@pytest.mark.parametrize(
    ("labels", "times"),
    [
        (["2021", "2018"], {"2018": 2018, "2021": 2021}),
        (["2020/21", "2019/20"], {"2019/20": 2019, "2020/21": 2020}),
        (["S10", "S9"], {"S9": 9, "S10": 10}),
        (["Autumn 2020", "Spring 2020"], {"Spring 2020": 2020, "Autumn 2020": 2020.5}),
        (["after", "before"], {"before": 1, "after": 2}),
        (["wet", "dry"], {"wet": 1, "dry": 2}),
    ],
)
def test_the_seasons_times(labels, times):
    survey = read(" | ".join(["site,season,y1,y2", *(f"A,{label},0,1" for label in labels)]))
    assert list(survey.season_times.items()) == list(times.items())
    assert ("season_order_assumed" in codes(survey.remarks)) == ("wet" in labels)


def test_dates_give_the_times_of_named_seasons():
    survey = read(
        "site,season,date,y | A,wet,2020-10-01,0 | A,wet,2020-10-08,1 | A,dry,2020-04-01,0 | "
        "A,dry,2020-04-09,0"
    )
    assert survey.season_times == pytest.approx({"dry": 2020.25, "wet": 2020.75}, abs=0.01)


def test_new_sites_each_year_are_seasons_unless_the_user_says_otherwise():
    text = " | ".join(["site,year,y1,y2", *(f"P{i},{2020 + i // 3},{i % 2},0" for i in range(6))])
    assert (read(text).extent, read(text).site_names[0]) == ("6 sites in 2 years", "P0")
    assert read(text, roles={"year": "site category"}).extent == "6 sites"


def test_visits_numbered_on_into_the_next_year_may_be_one_winter():
    text = "site,year,visit,y | A,2023,1,0 | A,2023,2,1 | A,2024,3,1 | A,2024,4,0"
    winter, years = (read(text, **answer) for answer in question(text, "New Year").values())
    assert (histories(winter), winter.warnings, histories(years)) == (["0110"], (), ["01", "10"])
    parts = text.replace("year", "season").replace("2023", "spring").replace("2024", "summer")
    assert histories(read(parts)) == ["0110"]


@pytest.mark.parametrize("cell", ["", "NA"])
def test_a_row_needs_its_season(cell):
    for text in ("y1,y2 | A,2023,0,1 | A,{},1,1", "visit,y | A,2023,1,0 | A,{},1,1"):
        with pytest.raises(InputError, match=r"Row 3.*needs its season"):
            read(f"site,year,{text.format(cell)}")


def test_years_with_decimals_and_histories_under_years():
    assert read("site,year,y1,y2 | A,2023.0,0,1 | A,2024.0,1,1").seasons == ("2023", "2024")
    assert histories(read("site,2023,2024 | A,010,001 | B,110,000")) == ["010", "110", "001", "000"]


@pytest.mark.parametrize("names", [",2,3,1,2,3", "n/a,2,3,1,2,3", "1,,3,1,2,3", "1,2,3,1,x,3"])
def test_a_visit_that_lost_its_number_is_not_dropped_or_put_in_every_season(names):
    options = question(
        f",2023,,,2024,, | site,{names} | A,0,1,1,0,1,0 | B,1,0,0,0,0,1", "may hold a visit"
    )
    assert list(options) == ["A covariate of the site", "Leave it out"]


def test_a_visit_without_a_date_can_be_left_out():
    text = "site,date,y | A,2024-05-01,0 | A,,1 | A,2024-05-09,0"
    assert histories(answered(text, "needs its date", "Leave out row 3")) == ["00"]


def test_mornings_and_evenings_are_no_seasons():
    rows = [
        f"{s},{part},2024-05-0{d},{d % 2}"
        for s in "AB"
        for d, part in enumerate(["am", "pm"] * 2, 1)
    ]
    assert histories(read(" | ".join(["site,session,date,y", *rows]))) == ["1010", "1010"]


def test_picking_a_season():
    reading = reading_of(SIDE_BY_SIDE, season="2019")
    assert (reading.seasons, histories(reading.survey)) == (("2019", "2021"), ["01", "00"])
    assert "year" not in reading.survey.site_covariates
    assert list(question(SIDE_BY_SIDE, "no season “2020”", season=2020)) == [
        "2019",
        "2021",
        "All seasons",
    ]
    assert read(SIDE_BY_SIDE, skip_sites=["a"]).places == ("B", "B")
    assert read(SIDE_BY_SIDE, skip_sites=["A 2019"]).places == ("B", "A", "B")


def test_the_visits_in_each_season():
    text = "site,y1,y2,y3,y4,y5,t1,t2,t3,t4,t5 | A,0,1,,0,1,11,12,13,14,15"
    survey = read(text, season_visits=[3, 2])
    assert (histories(survey), survey.visit_covariates["t"][1].tolist()) == (["01", "01"], [14, 15])
    assert not read(text, season_visits=5).seasons
    for counts in (2, [3, 3], 9):
        with pytest.raises(InputError, match="has 5 visits"):
            read(text, season_visits=counts)
    with pytest.raises(InputError, match="marks its seasons"):
        read(SIDE_BY_SIDE, season_visits=2)


@pytest.mark.parametrize(
    "text",
    [
        "site,2023-05-01,2023-05-09,2024-05-01,2024-05-09 | A,0,1,1,0",
        "site,01/05/2023,09/05/2023,01/05/2024,09/05/2024 | A,0,1,1,0",
        "site,1 May 2023,9 May 2023,1 May 2024,9 May 2024 | A,0,1,1,0",
        "site,X2023.05.01,X2023.05.09,X2024.05.01,X2024.05.09 | A,0,1,1,0",
        "site,May-23,Jun-23,May-24,Jun-24 | A,0,1,1,0",
        "site,45047,45055,45413,45421 | A,0,1,1,0",
        "site,May 2023,June 2023,May 2024,June 2024 | A,0,1,1,0",
        "site,v1_20230501,v2_20230509,v3_20240501,v4_20240509 | A,0,1,1,0",
        "site,V1 (1 May 2023),V2 (9 May 2023),V3 (May 2024),V4 (June 2024) | A,0,1,1,0",
        "site,y1,y2,y3,y4,date1,date2,date3,date4 | A,0,1,1,0,45047,45055,45413,45421",
        "site,y1,y2,y3,y4,year1,year2,year3,year4 | A,0,1,1,0,2023,2023,2024,2024",
        "site,date,y | A,2023-05-01,0 | A,2023-05-09,1 | A,2024-05-01,1 | A,2024-05-09,0",
        "site,visit,y | A,2023-05-01,0 | A,2023-05-09,1 | A,2024-05-01,1 | A,2024-05-09,0",
    ],
)
def test_visits_a_year_apart_are_doubted_and_can_be_split(text):
    assert "“A”" in warned(read(text))["long_season"]
    survey = settled(text)
    assert (histories(survey), survey.seasons, survey.warnings) == (
        ["01", "10"],
        ("2023", "2024"),
        (),
    )


@pytest.mark.parametrize(
    "text",
    [
        "site,det11,det12,det21,det22 | A,0,1,1,0",
        "site,y101,y102,y201,y202 | A,0,1,1,0",
        "site,session,y | A,1,0 | A,1,1 | A,2,1 | A,2,0",
        "site,session,visit,y | A,1,1,0 | A,1,2,1 | A,2,3,1 | A,2,4,0",
    ],
)
def test_numbers_that_suggest_seasons(text):
    (aside,) = reading_of(text).asides
    split, whole = (read(text, **answer) for answer in aside.options.values())
    assert set(warned(read(text))) == {"possible_seasons"}
    assert (histories(split), histories(whole)) == (["01", "10"], ["0110"])
    assert not split.warnings + whole.warnings


def test_visits_numbered_on_under_their_seasons():
    text = ",Year 1,,Year 2, | site,1,2,3,4 | A,0,1,1,0 | B,0,0,0,1"
    assert histories(answered(text, "Which set", "Each set is a season")) == [
        "01",
        "00",
        "10",
        "01",
    ]


def test_winters_are_split_in_summer():
    days = ["2022-12-20", "2023-01-10", "2023-12-15", "2024-02-01"]
    survey = settled(f"site,{','.join(days)} | A,0,1,1,0")
    assert (histories(survey), survey.seasons) == (["01", "10"], ("2022/23", "2023/24"))


@pytest.mark.parametrize(
    "text",
    [
        "site,2021,2022,2023 | A,0,1,1 | B,0,0,0",
        "site,y2021,y2022,y2023 | A,0,1,1 | B,0,0,0",
        "site,year,visit,y | A,2023,1,0 | A,2024,2,1",
    ],
)
def test_one_visit_a_year_is_doubted_but_not_split(text):
    reading = reading_of(text)
    assert (set(warned(reading.survey)), reading.asides) == ({"long_season"}, ())


@pytest.mark.parametrize(
    "text",
    [
        "site,2023-12-01,2024-01-09,2024-02-01 | A,0,1,1",
        "site,May 3,May 10,Jun 11,Jul 12 | A,0,1,1,0",
        "site,y9,y10,y11,y12 | A,0,1,1,0",
        "site,Dec 2023,Jan 2024,Feb 2024 | A,0,1,1",
        "site,01/05/2024,08/05/2024,12/05/2024 | A,0,1,1",
        "site,date,y | A,2023-05-01,0 | A,2023-05-09,1 | B,2024-05-01,1 | B,2024-05-09,0",
    ],
)
def test_one_season_at_each_site_is_not_doubted(text):
    assert not read(text).warnings


@pytest.mark.parametrize("top", [",2021,,,2022,,", ",2021,2021,2021,2022,2022,2022"])
@pytest.mark.parametrize("visits", ["A,B,C", "I,II,III", "Visit,Visit,Visit"])
def test_visits_under_years_need_no_numbers(top, visits):
    survey = read(f"{top} | site,{visits},{visits} | P,0,1,0,1,1,0 | Q,0,0,0,0,0,1")
    assert histories(survey) == ["010", "000", "110", "001"]
    assert list(survey.season_times.values()) == [2021, 2022]


def test_visits_whose_numbers_start_again_may_be_seasons():
    text = "site,V1,V2,V1,V2 | P,0,1,1,1 | Q,0,0,0,1 | R,1,0,0,0"
    more = question(text, "look like visits")["More visits"]
    assert "possible_seasons" in warned(read(text, **more))
    (aside,) = reading_of(text, **more).asides
    apart = read(text, **more, **aside.options["Yes: each run is a season"])
    assert sorted(histories(apart)) == ["00", "00", "01", "01", "10", "11"]
