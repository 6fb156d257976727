"""The report as one HTML file that needs no network. Every string is escaped here."""

from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path

from plotly.offline import get_plotlyjs

from occupancy_ui.report.contents import LINK_NOTE, Report, Section
from occupancy_ui.report.part import Chart, TextTable
from occupancy_ui.report.screen import key_figures_html
from occupancy_ui.show import html_table

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_ROWS_KEPT_TOGETHER = 15
_COLUMNS_ON_A_PHONE = 4


def _beside(suffix: str) -> str:
    return Path(__file__).with_suffix(suffix).read_text(encoding="utf-8")


def _element(tag: str, content: str, kind: str = "") -> str:
    opening = f'{tag} class="{kind}"' if kind else tag
    return f"<{opening}>{escape(content)}</{tag}>" if content else ""


def _bullets(items: Iterable[str]) -> str:
    return f"<ul>{''.join(_element('li', item) for item in items)}</ul>"


def _anchor(address: str, label: str) -> str:
    return f'<a href="{escape(address)}">{escape(label)}</a>'


def _table(table: TextTable) -> str:
    kind = "long" if len(table.cells) > _ROWS_KEPT_TOGETHER else "short"
    width = "wide" if table.cells.shape[1] > _COLUMNS_ON_A_PHONE else "narrow"
    cells = f'<div class="{width}">{html_table(table.cells)}</div>'
    return f'<figure class="{kind}">{_element("figcaption", table.caption)}{cells}</figure>'


def _chart(chart: Chart) -> str:
    return (
        f'<figure data-figure="{escape(chart.figure.to_json())}">'
        '<div class="on-screen"></div><div class="on-paper"></div>'
        f"{_element('figcaption', chart.description.rstrip('.') + '.')}</figure>"
    )


def _section(section: Section) -> Iterator[str]:
    part = section.part
    yield _element("h2", part.title)
    yield _element("p", part.finding, "finding")
    if part.key_figures:
        yield key_figures_html(part.key_figures)
    yield from (_element("p", warning, "warning") for warning in part.warnings)
    yield from map(_chart, part.charts)
    yield from map(_table, part.tables)
    yield _element("p", part.small_print, "note")
    if section.inputs:
        yield _table(section.inputs)
    if section.link:
        yield f'<p class="note on-screen">{_anchor(section.link, "Open this in the planner")}</p>'


def _body(report: Report) -> Iterator[str]:
    yield _element("h1", report.title)
    yield _element("p", report.byline, "note")
    details = (_element("dt", label) + _element("dd", value) for label, value in report.about)
    yield f"<dl>{''.join(details)}</dl>"
    for section in report.sections:
        yield from _section(section)
    yield _element("h2", "Assumptions") + _bullets(report.assumptions)
    if report.methods:
        yield _element("h2", "Methods")
        yield from (_element("p", paragraph) for paragraph in report.methods)
    if report.references:
        yield _element("h2", "References") + _bullets(report.references)
    yield f'<p class="note">{escape(LINK_NOTE)}<br>{_anchor(report.link, report.link)}</p>'
    if any(section.part.charts for section in report.sections):
        yield f"<script>{get_plotlyjs()}</script><script>{_beside('.js')}</script>"


def write(report: Report) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<link rel="icon" href="data:,">{_element("title", report.title)}',
            f"<style>{_beside('.css')}</style></head><body>",
            *_body(report),
            "</body></html>",
        ]
    )
