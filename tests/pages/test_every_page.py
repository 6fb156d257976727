import re

import pytest

from occupancy_core.examples import with_covariates
from occupancy_ui.shell.links import SECTIONS
from tests.pages.running import open_page

PAGES = [page for pages in SECTIONS.values() for page in pages]
CONTROLS = (
    "slider select_slider radio selectbox multiselect number_input text_input text_area checkbox "
    "toggle button download_button link_button file_uploader button_group"
)
# A slider's box, a table's cells and the report's tick boxes share the help of what they are in.
HELPED_NEARBY = re.compile(r"(-set-.*-(typed|add|\d+-\w+)|_part_\w+)$")


def with_every_section_open(page, survey):
    """Opening one section can show more of them."""
    opened = {}
    while True:
        app = open_page(page, survey, **opened)
        sections = {block.key: "true" for block in app.expander if block.key}
        if sections.keys() <= opened.keys():
            return app
        opened |= sections


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.parametrize("survey", [None, with_covariates()], ids=["no survey", "survey"])
def test_every_control_has_help_and_every_chart_a_description(page, survey):
    app = with_every_section_open(page, survey)
    controls = [control.proto for kind in CONTROLS.split() for control in app.get(kind)]
    assert [c.label for c in controls if not (c.help or HELPED_NEARBY.search(c.id))] == []
    assert all(chart.proto.alt for chart in app.get("plotly_chart"))
    assert not app.error
