"""Dates as people and devices spell them."""

import io

import pytest

from occupancy_core import read_survey
from occupancy_core.reading.cells.dates import is_date, is_date_heading

THIRD_OF_MAY = (
    "3 maggio 2024|3 mag 2024|venerdì 3 maggio 2024|3 mei 2024|vr 3 mei 2024|3 de maio de 2024|"
    "sexta-feira, 3 de maio de 2024|3 de maig de 2024|den 3 maj 2024|3 maja 2024 r.|3. května 2024|"
    "3. toukokuuta 2024|3 Mayıs 2024|3 мая 2024 г.|Freitag, 3. Mai 2024 21:10 Uhr|3.V.2024|"
    "2024年5月3日|2024:05:03 21:10:00|20240503_211000|20240503T211000Z|2024-05-03 21-10-00|"
    "3 mai 2024 21h10|2024-05-03 21.10.00|May 3, 2024 9:10 p.m.|2024-05-03T21:10:00.123+0200|"
    "2024-05-03 21:10 (UTC+2)|1714770600|Fri, 3 May 2024 21:10:00 GMT"
)


@pytest.mark.parametrize("spelled", THIRD_OF_MAY.split("|"))
def test_a_record_falls_on_its_day(spelled):
    records = io.StringIO(f'camera,date,species\nA,"{spelled}",Fox\nA,2024-05-01,Fox')
    listing = io.StringIO("camera,start,end\nA,2024-05-01,2024-05-04")
    survey = read_survey(records, site_list=listing, visit_days=1)
    assert survey.detections.tolist() == [[1, 0, 1, 0]]


@pytest.mark.parametrize(
    "months",
    [
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
        "jan fev mar abr mai jun jul ago set out nov dez",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
        "ledna února března dubna května června července srpna září října listopadu prosince",
        "janv. fevr. mars avr. mai juin juil. aout sept. oct. nov. dec.",
        "I II III IV V VI VII VIII IX X XI XII",
    ],
)
def test_every_month(months):
    rows = "".join(f"A,1 {month} 2023,{i % 2}\n" for i, month in enumerate(months.split()))
    survey = read_survey(io.StringIO(f"site,date,detected\n{rows}"))
    days = [1, 32, 60, 91, 121, 152, 182, 213, 244, 274, 305, 335]
    assert survey.visit_covariates["date"].tolist() == [days]
    assert survey.detections.tolist() == [[0, 1] * 6]


@pytest.mark.parametrize(
    "name", ["Set 1", "Gen 2", "out", "V 1", "v1_2024", "1 x 2", "Plot 1 2024"]
)
def test_names_that_look_a_little_like_dates_are_none(name):
    assert not is_date(name)
    assert not is_date_heading(name)
