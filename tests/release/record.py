"""The calls whose results are a promise, and the script that stored them from the release.

To remake the fixtures, run this file with commit 091f48c first on the path:

    git worktree add ../release 091f48c
    PYTHONPATH=../release python tests/release/record.py
"""

import inspect
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd

import occupancy_core as core

FIXTURES = Path(__file__).parents[1] / "fixtures" / "release"
CASES = FIXTURES.parent / "cases"

ATTRIBUTES = {
    "Survey": "counts_only detections notes planning_visits site_covariates site_names totals "
    "visit_covariates visit_names warnings",
    "Fit": "by_site coefficients log_likelihood method on_boundary p p_se penalty psi psi_se wald "
    "warnings",
    "Plan": "adequate at_one budget_needed cost cost_sd exact formula_misleads no_detections rmse "
    "se sites visits warnings",
}


def plain(value):
    """A result as JSON. Sentences may be reworded, so only their kind is kept."""
    if names := ATTRIBUTES.get(type(value).__name__):
        return {name: _attribute(value, name) for name in names.split()}
    if isinstance(value, pd.DataFrame):
        return {"index": plain(list(value.index)), "columns": plain(value.to_dict("list"))}
    if hasattr(value, "items"):
        return {str(name): plain(each) for name, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None if np.isnan(value) else str(value)
    return value


def _attribute(result, name):
    value = getattr(result, name)
    if name == "notes":
        return all(isinstance(sentence, str) for sentence in value)
    if name == "warnings":
        return any(isinstance(sentence, str) for sentence in value)
    return plain(value(0.8) if callable(value) else value)


def signatures():
    """Each function's arguments: name, whether it can be given by position, and default."""
    return {
        name: [
            [each.name, each.kind is not each.KEYWORD_ONLY, repr(each.default)]
            for each in inspect.signature(function).parameters.values()
        ]
        for name in core.__all__
        if inspect.isfunction(function := getattr(core, name))
    }


def _text(table, **choices):
    return core.read_survey(io.StringIO(table.replace("|", "\n")), **choices)


def _fit(*terms, **options):
    survey = core.read_survey(CASES / "missing_covariates.csv")
    return core.fit(survey, *terms, **options)


def _cameras(**choices):
    return core.read_survey(
        CASES / "camera_records.csv",
        site_list=CASES / "camera_sites.csv",
        species="Marten",
        **choices,
    )


def _progress(call, *arguments):
    shares = []
    call(*arguments, progress=shares.append)
    return bool(shares) and all(0 <= share <= 1 for share in shares)


_COSTS = {"site_cost": 80, "visit_cost": 25}
_VISITS = "site,date,seen,verified|A,01/02/2024,1,yes|A,02/01/2024,0,|B,01/02/2024,1,no|"
_VISITS += "B,02/01/2024,1,yes"
_FALSE = {"verified": ["no"]}

CALLS = {
    "cumulative_detection": lambda: core.cumulative_detection([[0.1], [0.45]], [1, 3, 9]),
    "visits_needed": lambda: [core.visits_needed(0.3), core.visits_needed(0.07, confidence=0.8)],
    "standard_error": lambda: [
        core.standard_error([0.2, 0.9], 0.3, 55.5, 4, design=design)
        for design in ("standard", "removal", "conditional")
    ],
    "budget_curve": lambda: core.budget_curve(0.6, 0.3, 600),
    "budget_curve costs": lambda: core.budget_curve(0.4, 0.5, 9000, **_COSTS, design="removal"),
    "budget_curve limits": lambda: core.budget_curve(0.3, 0.2, 500, max_sites=40, max_visits=9),
    "exact_performance": lambda: core.exact_performance(0.2, 0.3, 24, 5),
    "power": lambda: [core.power(0.5, [0.25, 0.7], 0.5, 50, 3, alpha=a) for a in (0.05, 0.2)],
    "recommend": lambda: core.recommend(0.2, 0.3, 350),
    "recommend too little": lambda: core.recommend(0.2, 0.3, 120),
    "recommend a huge budget": lambda: core.recommend(0.6, 0.3, 1e7),
    "recommend costs": lambda: core.recommend(0.54, 0.42, 12_000, **_COSTS),
    "recommend removal": lambda: core.recommend(0.6, 0.5, 90, design="removal", target=0.2),
    "recommend conditional": lambda: core.recommend(0.2, 0.5, 120, design="conditional"),
    "recommend mple": lambda: core.recommend(0.4, 0.3, 150, method="mple", target=0.15),
    "recommend max_sites": lambda: core.recommend(0.3, 0.4, 400, max_sites=30),
    "recommend max_visits": lambda: core.recommend(0.5, 0.3, 300, max_visits=3),
    "recommend progress": lambda: _progress(core.recommend, 0.3, 0.3, 110),
    "fit": _fit,
    "fit covariates": lambda: _fit(["cover", "cover^2"], ["wind"]),
    "fit categories": lambda: _fit([("cover", "grazed")], ["visit"], categories=["grazed"]),
    "fit mple": lambda: _fit(["cover"], method="mple", standardise=True),
    "fit on a boundary": lambda: core.fit(core.read_survey(CASES / "never_seen_twice.csv")),
    "bootstrap": lambda: core.bootstrap(_fit(), samples=60, level=0.8, seed=3),
    "bootstrap covariates": lambda: core.bootstrap(_fit([], ["wind"]), 30),
    "bootstrap progress": lambda: _progress(core.bootstrap, _fit([], ["wind"]), 30),
    "read a path": lambda: core.read_survey(CASES / "missing_covariates.csv"),
    "read a DataFrame": lambda: core.read_survey(pd.DataFrame({"history": ["010", "0.0", "110"]})),
    "read sheet": lambda: [core.read_survey(FIXTURES / "sheets.xlsx", sheet=s) for s in (0, "b")],
    "read site_list and species": _cameras,
    "read visit_days": lambda: _cameras(visit_days=5),
    "read header_row": lambda: _text("a,b,c|site,y1,y2|A,0,1|B,1,1", header_row=2),
    "read roles": lambda: _text("site,y1,y2,y3|A,0,1,0|B,1,0,1", roles={"y3": "site covariate"}),
    "read codes": lambda: _text("site,y1,y2,y3|A,0,X,9|B,X,0,0", codes={"X": 1, "9": None}),
    "read day_first and false_records": lambda: [
        _text(_VISITS, day_first=first, false_records=_FALSE).detections for first in (True, False)
    ],
    "read decimal": lambda: [
        _text("site;y1;y2;area|A;0;1;1,234|B;1;0;2,500", decimal=mark) for mark in ".,"
    ],
    "read skip_rows": lambda: _text("site,y1,y2|A,0,1|B,1,1|C,0,0", skip_rows=[3]),
}


def _written_files():
    """Name -> the text of a file as the release wrote it, and the survey that it holds."""
    from occupancy_core.planning.field_sheet import field_sheet
    from occupancy_core.reading.export import cleaned_csv, template_csv

    from occupancy_core.examples import salamander, with_covariates

    head, *rows = field_sheet(12, 3).splitlines()
    cells = ["0,1,0", "0,0,0", "1,,1", "0,0,"]
    filled = [
        f"{row.split(',')[0]},{cells[n % 4]},2026-05-0{1 + n % 3},2026-05-11,2026-05-21,"
        for n, row in enumerate(rows)
    ]
    surveys = {
        "covariates": with_covariates(),
        "counts": salamander(),
        "cameras": _cameras(),
        "missing": core.read_survey(CASES / "missing_covariates.csv"),
    }
    return {
        "field_sheet": "\r\n".join([head, *filled, ""]),
        "template": template_csv(),
    } | {f"cleaned_{name}": cleaned_csv(survey) for name, survey in surveys.items()}


def main():
    with pd.ExcelWriter(FIXTURES / "sheets.xlsx") as book:
        for name, seen in (("a", [0, 1, 1]), ("b", [1, 0, 0])):
            table = pd.DataFrame({"site": list("ABC"), "y1": seen, "y2": [0, 0, 1]})
            table.to_excel(book, sheet_name=name, index=False)
    files = {}
    for name, text in _written_files().items():
        (path := FIXTURES / f"{name}.csv").write_bytes(text.encode("utf-8-sig"))
        files[path.name] = plain(core.read_survey(path))
    stored = {
        "signatures": signatures(),
        "results": {name: plain(call()) for name, call in CALLS.items()},
        "files": files,
    }
    for kind, entries in stored.items():
        lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        (FIXTURES / f"{kind}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
