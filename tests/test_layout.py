"""The project's shape, and its promises to programs and links."""

import ast
import re
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import occupancy_core
from occupancy_ui.shell.links import SECTIONS
from tests.support import ROOT

EXPORTED = """InputError assess bootstrap budget_curve cumulative_detection exact_performance fit
dynamics effect_power plan_deployment power read_survey recommend standard_error
trend trend_power visits_needed"""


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


def test_only_the_promised_names_are_exported():
    assert set(occupancy_core.__all__) == set(EXPORTED.split())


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
