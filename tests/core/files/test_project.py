import io
import json
import random
import zipfile
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from occupancy_core import InputError, examples, fit, read_survey
from occupancy_core.design import Design
from occupancy_core.files.project import (
    Details,
    Loaded,
    Pin,
    Project,
    Tried,
    archive,
    is_project,
    read_project,
    write_project,
)
from occupancy_core.files.project.surveys import same_survey
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import Note
from occupancy_core.planning.goal import Goal
from occupancy_core.protocols import REMOVAL
from occupancy_core.survey import Survey, survey_from_counts
from occupancy_core.truth import Truth
from tests.support import ROOT

MARKUP = '<script>alert(1)</script> =1+1 **b** \\ " ψ 🦊'
CASES = ROOT / "tests/fixtures/cases"
SURVEYS = {
    "ponds": examples.pond_survey,
    "cameras": examples.camera_grid,
    "years": examples.monitoring_programme,
    "categories": examples.with_covariates,
    "counts": lambda: survey_from_counts(40, 4, 12, 20),
    "gaps": lambda: read_survey(CASES / "missing_covariates.csv"),
    "long": lambda: read_survey(CASES / "long_semicolons.csv"),
}


@pytest.fixture(scope="module")
def project():
    """Its pilot is another survey than the loaded one."""
    doubt = Note("poor_fit", MARKUP)
    pilot = pilot_of(
        fit(examples.with_covariates(), ["habitat"], ["wind"], "mple"), MARKUP, [doubt]
    )
    truths = (replace(pilot, fit=None).truth, Truth(0.2, (0.1, 0.3), "fox"))
    design = Design(((12, 8), (24, 2)), REMOVAL, population=60)
    return Project(
        Details(title=MARKUP, objective="Two\nlines"),
        {"psi": 0.1 + 0.2, "species": [[MARKUP, 0.5, 0.25]], "budget.max_sites": None},
        Loaded(examples.camera_grid(), "grid.csv"),
        Model((("canopy",), ("canopy", "canopy")), standardise=True),
        (Tried(Model()), Tried(Model((("canopy",),)), (doubt,))),
        pilot,
        (),
        (Pin(MARKUP, truths, design, Goal(245, 0.3, relative=True, protocol=REMOVAL), "EUR"),),
    )


def assert_same_fields(opened, saved):
    """Written apart from `same_survey`, which the file itself relies on."""
    for name in (field.name for field in fields(Survey)):
        one, other = getattr(opened, name), getattr(saved, name)
        if isinstance(other, Survey):
            assert_same_fields(one, other)
        elif isinstance(other, pd.DataFrame):
            assert list(one) == list(other)
            for column in other:
                assert (one[column].dtype == float) == (other[column].dtype == float)
                assert one[column].isna().tolist() == other[column].isna().tolist()
                assert one[column].dropna().tolist() == other[column].dropna().tolist()
        else:
            np.testing.assert_equal(one, other, err_msg=name)


@pytest.mark.parametrize("name", SURVEYS)
def test_a_survey_comes_back_with_every_field(name):
    survey = SURVEYS[name]()
    opened = read_project(write_project(Project(loaded=Loaded(survey, name)))).loaded.survey
    assert_same_fields(opened, survey)
    assert same_survey(opened, survey)
    assert not same_survey(replace(opened, detections=1 - opened.detections), survey)
    covariates = list(survey.site_covariates)[:2]
    pd.testing.assert_frame_equal(
        fit(opened, covariates).coefficients, fit(survey, covariates).coefficients, check_exact=True
    )


def test_all_the_rest_comes_back_and_saves_to_the_same_bytes(project):
    content = write_project(project)
    opened = read_project(content)
    assert replace(opened, loaded=None) == replace(project, loaded=None)
    assert opened.pilot.fit.psi == project.pilot.psi
    assert_same_fields(solution_of(opened.pilot.fit).survey, examples.with_covariates())
    assert write_project(opened) == content
    assert is_project(content)


def test_a_survey_that_is_also_the_pilot_is_stored_once():
    survey = examples.pond_survey()
    project = Project(loaded=Loaded(survey, "a"), pilot=pilot_of(fit(replace(survey)), "a"))
    assert len(document_of(write_project(project))["surveys"]) == 1


def document_of(content):
    return json.loads(zipfile.ZipFile(io.BytesIO(content)).read("project.json"))


def rewritten(content, document, members=()):
    source, file = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    changed = {"project.json": json.dumps(document), **dict(members)}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, changed.get(name, source.read(name)))
    return file.getvalue()


def test_each_refusal_names_its_cause(project, monkeypatch):
    content = write_project(project)
    document = document_of(content)
    member = document["surveys"][0]["detections"]["member"]
    twos = np.full(document["surveys"][0]["detections"]["shape"], 2.0).tobytes()
    for file, cause in (
        (b"", "not a project"),
        (b"site,y1,y2\na,0,1\n", "not a project"),
        (content[: len(content) // 2], "damaged"),
        (rewritten(content, document, {member: twos}), "damaged"),
        (rewritten(content, document, {member: twos[:-8]}), "damaged"),
        (rewritten(content, document, {"project.json": "[" * 100_000}), "damaged"),
        (rewritten(content, document | {"details": {"title": "\ud800"}}), "damaged"),
        (rewritten(content, {"format": archive.FORMAT, "version": 2}), "newer"),
        (rewritten(content, document, {"project.json": " " * 26 * 2**20}), "too large"),
    ):
        with pytest.raises(InputError, match=cause):
            read_project(file)
    monkeypatch.setattr(archive, "MAX_ARRAYS_MB", 0)
    for attempt in (lambda: read_project(content), lambda: write_project(project)):
        with pytest.raises(InputError, match="too large"):
            attempt()


def test_a_changed_byte_is_refused_or_changes_nothing(project):
    content, chance, refused = write_project(replace(project, pilot=None)), random.Random(1), 0
    for _ in range(150):
        damaged = bytearray(content)
        damaged[chance.randrange(len(content))] ^= 1 << chance.randrange(8)
        try:
            assert write_project(read_project(bytes(damaged))) == content
        except InputError:
            refused += 1
    assert refused > 100


def places(record):
    """Each container in the document, with one of its keys. Long lists give their first."""
    keys = list(record) if isinstance(record, dict) else range(min(len(record), 1))
    for key in keys:
        yield record, key
        if isinstance(record[key], dict | list):
            yield from places(record[key])


def test_a_wrong_value_anywhere_is_refused_or_leaves_a_project_that_can_be_saved(project):
    content = write_project(replace(project, pilot=replace(project.pilot, fit=None)))
    document, chance, refused = document_of(content), random.Random(2), 0
    for record, key in list(places(document)):
        right, record[key] = record[key], chance.choice([None, -1, 1e300, "x", [], [[]], {}, True])
        try:
            opened = read_project(rewritten(content, document))
        except InputError:
            refused += 1
        else:
            write_project(opened)
        record[key] = right
    assert refused > 80
