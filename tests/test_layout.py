"""The project's shape, and its promises to programs and links."""

import ast
import inspect
import re
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import occupancy_core
from occupancy_ui.shell.links import SECTIONS
from tests.support import ROOT

RELEASED = {
    "cumulative_detection": "p, visits",
    "visits_needed": "p, confidence=0.95",
    "standard_error": "psi, p, sites, visits, design='standard'",
    "budget_curve": "psi, p, budget, site_cost=0, visit_cost=1, design='standard'",
    "exact_performance": "psi, p, sites, visits",
    "recommend": "psi, p, budget, site_cost=0, visit_cost=1, design='standard', target=0.1",
    "power": "psi_before, psi_after, p, sites, visits, alpha=0.05",
    "read_survey": "source, sheet=None, species=None",
    "fit": "survey, occupancy=(), detection=(), method='mle'",
    "bootstrap": "fit, samples=1000, level=0.9, seed=0",
}


def imports(folder):
    found = set()
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found.add(node.module.split(".")[0])
    return found


@pytest.mark.parametrize(
    ("folder", "uses", "never"),
    [
        ("occupancy_core", "numpy", {"streamlit", "plotly", "occupancy_ui", "pages", "app"}),
        ("occupancy_ui", "occupancy_core", {"pages", "app", "tests"}),
        ("pages", "occupancy_ui", {"scipy", "plotly", "pages", "app", "tests"}),
    ],
)
def test_imports_run_one_way(folder, uses, never):
    found = imports(folder)
    assert uses in found
    assert not found & never


def test_only_the_released_names_are_exported():
    assert set(occupancy_core.__all__) == {*RELEASED, "InputError"}


@pytest.mark.parametrize(("name", "arguments"), RELEASED.items())
def test_released_arguments_stay(name, arguments):
    parameters = inspect.signature(getattr(occupancy_core, name)).parameters.values()
    written = (p.name if p.default is p.empty else f"{p.name}={p.default!r}" for p in parameters)
    assert f"{', '.join(written)},".startswith(f"{arguments},")


def test_released_page_addresses_stay():
    listed = {page.name for pages in SECTIONS.values() for page in pages}
    assert listed == {file.stem for file in (ROOT / "pages").glob("*.py")}
    assert listed >= {
        "detection",
        "budget",
        "power",
        "your_data",
        "analysis",
        "likelihood",
        "mple",
        "tour",
    }


@pytest.mark.parametrize("file", ["requirements.txt", "requirements-dev.txt"])
def test_the_pins_satisfy_the_declared_dependencies(file):
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", (ROOT / file).read_text(), re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extra = project["optional-dependencies"]["dev"] if "dev" in file else []
    for wanted in map(Requirement, project["dependencies"] + extra):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_in_the_manual_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = page.parent / (file or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
