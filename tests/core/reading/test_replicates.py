"""Samples tested several times: a sample is a visit, detected if any replicate is."""

import pytest

from tests.core.reading.files import histories, question, read, warned

RESULTS = {"A": ["010", "000"], "B": ["000", "000"], "C": ["001", "111"]}
SAMPLES = [(site, k, row) for site, rows in RESULTS.items() for k, row in enumerate(rows, 1)]
BY_SAMPLE = ["10", "00", "11"]


def a_row_a_sample(header, label="{k}"):
    rows = [f"{site},{label.format(k=k, site=site)},{','.join(row)}" for site, k, row in SAMPLES]
    return " | ".join([header, *rows])


def a_row_a_result(header):
    rows = [f"{site},{k},{r},{y}" for site, k, row in SAMPLES for r, y in enumerate(row, 1)]
    return " | ".join([header, *rows])


@pytest.mark.parametrize(
    "text",
    [
        a_row_a_sample("site,sample,pcr1,pcr2,pcr3"),
        a_row_a_sample("lake,Sample ID,qPCR 1,qPCR 2,qPCR 3", "{site}-{k}"),
        a_row_a_sample("site,bottle,rep1,rep2,rep3"),
        a_row_a_sample("site,water sample,y1,y2,y3"),
        a_row_a_sample("site,replicate,pcr1,pcr2,pcr3"),
        a_row_a_sample("site,visit,pcr1,pcr2,pcr3"),
        a_row_a_result("site,sample,pcr,detected"),
        " | ".join(["site,sample,y", *(f"{s},{k},{y}" for s, k, row in SAMPLES for y in row)]),
        a_row_a_result("site,sample,replicate,result"),
        a_row_a_result("site,visit,PCR replicate,result"),
    ],
)
def test_what_one_visit_is_is_asked(text):
    as_visits, as_sites, *others = question(text, "What is one visit").values()
    survey = read(text, **as_visits)
    assert (histories(survey), survey.warnings) == (BY_SAMPLE, ())
    assert histories(read(text, **as_sites)) == [row for _, _, row in SAMPLES]
    for as_rows in others:
        assert histories(read(text, **as_rows)) == ["".join(rows) for rows in RESULTS.values()]


@pytest.mark.parametrize(
    "name",
    [
        "S{k}_PCR{r}",
        "sample{k}.qpcr{r}",
        "PCR{r}_sample{k}",
        "pcr{k}.{r}",
        "Sample{k}_rep{r}",
        "rep{r} filter{k}",
    ],
)
def test_samples_side_by_side(name):
    header = ",".join(name.format(k=k, r=r) for k in (1, 2) for r in (1, 2, 3))
    rows = [f"{site},{','.join(''.join(rows))}" for site, rows in RESULTS.items()]
    survey = read(" | ".join([f"site,{header}", *rows]))
    assert histories(survey) == BY_SAMPLE
    assert ("replicates_pooled" in warned(survey)) == ("pcr" not in name.lower())


def test_samples_over_their_replicates():
    rows = [f"{site},{','.join(''.join(rows))}" for site, rows in RESULTS.items()]
    header = [",Sample 1,,,Sample 2,,", "site,PCR1,PCR2,PCR3,PCR1,PCR2,PCR3"]
    assert histories(read(" | ".join([*header, *rows]))) == BY_SAMPLE


def test_one_result_a_sample_needs_no_question():
    assert histories(read("site,sample,detected | A,1,0 | A,2,1 | B,1,0 | B,2,0")) == ["01", "00"]


@pytest.mark.parametrize("when", ["visit", "date"])
def test_samples_of_different_days_are_not_pooled(when):
    days = [(site, k if when == "visit" else f"2024-05-0{k}", row) for site, k, row in SAMPLES]
    wide = [f"{site},{day},{n},{y},0" for site, day, row in days for n, y in enumerate(row)]
    long = [
        f"{s},{day},{n},{r},{int(y) * r}"
        for s, day, row in days
        for n, y in enumerate(row)
        for r in (0, 1)
    ]
    for header, rows in (
        (f"site,{when},sample,pcr1,pcr2", wide),
        (f"site,{when},sample,pcr,y", long),
    ):
        text = " | ".join([header, *rows])
        (answer,) = question(text, "What is one visit").values()
        assert histories(read(text, **answer)) == BY_SAMPLE
