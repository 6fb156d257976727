"""The four documents: what they say, and how that is set for a browser or for Word.

The libraries that set one are imported where they are used, so that only a worker loads them.
"""

from base64 import b64encode
from pathlib import Path

from occupancy_core.progress import Progress, reporting
from occupancy_ui.documents.blocks import Paper


def as_html(paper: Paper, progress: Progress | None = None) -> str:
    """One file that needs no network and runs no script. Jinja2 escapes its text."""
    from jinja2 import Environment, StrictUndefined

    from occupancy_ui.documents.picture import png

    jinja = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    jinja.filters["kind"] = lambda block: type(block).__name__
    jinja.filters["png"] = lambda figure: b64encode(png(figure)).decode()
    template = Path(__file__).with_name("web_page.html").read_text(encoding="utf-8")
    return jinja.from_string(template).render(paper=paper, blocks=reporting(paper.blocks, progress))


def as_word(paper: Paper, progress: Progress | None = None) -> bytes:
    from occupancy_ui.documents.word import write

    return write(paper, reporting(paper.blocks, progress))
