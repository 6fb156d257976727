"""On Analysis: the region's occupancy from its strata, and predictions for all of its sites."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from occupancy_core import InputError
from occupancy_core.field.region_map import RegionMap, region_map
from occupancy_core.files.field_files import geojson
from occupancy_core.fitting import Fit, region
from occupancy_core.fitting.region import STRATUM, Prediction, Region
from occupancy_core.notes import doubts_in
from occupancy_core.wording import counted, quoted
from occupancy_ui import compute, show, text, widgets
from occupancy_ui.analysis.fitted import as_chosen
from occupancy_ui.compute.pool import Interrupted
from occupancy_ui.figures.analysis import strata_chart
from occupancy_ui.figures.sites import MOST_DRAWN, prediction_map
from occupancy_ui.report import screen
from occupancy_ui.report.part import Chart, KeyFigure, Offer, Part, TextTable
from occupancy_ui.settings import Work
from occupancy_ui.shell import session
from occupancy_ui.sites import answer, listing
from occupancy_ui.sites.settings import SIZE, SIZES, STRATA, strata, strata_column, typed_sizes

_MAPS = {False: "Map of predicted occupancy", True: "Map of the width of each site's 95% interval"}


def _region(work: Work, fit: Fit) -> Region | None:
    column, sizes = strata(work)
    arguments = work.survey, fit.model, sizes, column, fit.method
    return compute.job("Weighting the strata", region.regional, *arguments) if sizes else None


def in_the_answer(work: Work, fit: Fit) -> set[str]:
    """The covariates whose levels the answer gives as its strata. They get no second estimate."""
    found = compute.if_possible(_region, work, fit)
    several = found and len(found.strata) > 1
    return region.same_as_strata(work.survey, strata_column(work)) if several else set()


def _number_occupied(of: Region | Prediction) -> str:
    low, mean, high = (f"{share * of.size:,.0f}" for share in (of.lower, of.mean, of.upper))
    return f"about {mean} of {counted(of.size, 'site')} ({low} to {high})"


def headline(part: Part, work: Work, fit: Fit, seasons: int = 1) -> Part:
    """The answer about the surveyed sites, made the region's where the strata's sizes are known."""
    try:
        found = _region(work, fit)
    except Interrupted:
        raise
    except InputError as error:
        return replace(part, notes=(region.unweighted(error), *part.notes))
    if found is None:
        return part
    table, ends = found.strata, text.interval(found.lower, found.upper)
    subject = f"Averaged over {seasons:,} seasons, occupancy" if seasons > 1 else "Occupancy"
    finding = (
        f"{subject} in the region is {found.mean:.2f} (95% interval {ends}): the species is at "
        f"{_number_occupied(found)}."
    )
    if len(table) == 1:
        finding = (
            f"{part.finding} As a sample of the region, they put the species at "
            f"{_number_occupied(found)}."
        )
        return replace(part, finding=finding, notes=(*found.remarks, *part.notes))
    cells = pd.DataFrame(
        {
            "Stratum": table.index,
            "Sites in the region": table["size"].map("{:,.0f}".format),
            "Surveyed": table["surveyed"].map("{:,}".format),
            "Occupancy (ψ)": table["psi"].map("{:.2f}".format),
            "95% interval": list(map(text.interval, table["lower"], table["upper"])),
        }
    )
    methods = (
        "The region's occupancy is the mean of the strata's, weighted by their numbers of sites, "
        "with the stratum in the model for occupancy and, where it had enough repeated detections, "
        "for detection. Its interval is by the delta method on the logit scale."
    )
    chart = Chart(strata_chart(found, fit.method), "Occupancy in the region and in each stratum")
    detection = (each for each in part.key_figures if each.label.startswith("detection"))
    unweighted = f"Without the strata's weights: {part.finding[0].lower()}{part.finding[1:]}"
    return replace(
        part,
        finding=f"{finding} This weights each of its {len(table)} strata by its size.",
        key_figures=(KeyFigure(f"{found.mean:.2f}", f"in the region ({ends})"), *detection),
        charts=(chart,),
        explanation=f"{unweighted} {part.explanation}",
        notes=(*found.remarks, *part.notes),
        tables=(TextTable(cells, "Occupancy in each stratum"), *part.tables),
        methods=f"{part.methods} {methods}".strip(),
        inputs=(*part.inputs, STRATA, SIZES) if typed_sizes(work) else part.inputs,
    )


def _candidates(work: Work) -> pd.DataFrame | None:
    """With the strata of the draw, if there is one, and without the sites that it left out."""
    if work.sites is None:
        return None
    if work.sites.drawn and (chosen := compute.if_possible(answer.selection, work)):
        return chosen.sites[chosen.sites["role"] != "left out"]
    return answer.candidates(work).table


def _predicted(work: Work, fit: Fit) -> RegionMap:
    arguments = work.survey, fit.model, fit.method, strata_column(work), _candidates(work)
    return compute.job("Predicting", region_map, *arguments)


def _part(work: Work, found: RegionMap, maps: tuple[bool, ...]) -> Part:
    """`maps` says of each map whether it is the one of the uncertainty."""
    table, whole = found.table, found.prediction
    unsurveyed = int((table["survey"] == "not surveyed").sum())
    doubts = doubts_in(answer.candidates(work).remarks) if found.of_candidates else ()
    if found.of_candidates:
        where = f"the candidates in {quoted(answer.sites_of(work).listed.name)}"
    elif unsurveyed:
        where = f"the file's sites, {unsurveyed:,} of them unsurveyed"
    else:
        where = "the surveyed sites"
    charts = tuple(
        Chart(prediction_map(table, found.points, uncertain), _MAPS[uncertain])
        for uncertain in maps
        if found.points is not None
    )
    explanation = f"The predictions come from {found.model.label}."
    if not found.model.occupancy:
        explanation += " With no covariate of occupancy, every site has the same."
    elif found.of_candidates and set(found.model.occupancy) != {(strata_column(work),)}:
        explanation += " They use every candidate's covariates, which the answer above does not."
    if charts and len(table) > MOST_DRAWN:
        explanation += " The map shows only some of the sites."
    return Part(
        "Predicted occupancy",
        f"Among {where}, predicted occupancy averages {whole.mean:.2f} (95% interval "
        f"{text.interval(whole.lower, whole.upper)}), which is {_number_occupied(whole)}.",
        notes=(*doubts, *found.remarks),
        charts=charts,
        explanation=explanation,
        methods="Occupancy was predicted for each site from its covariates, with intervals by the "
        "delta method on the logit scale. A covariate beyond those surveyed marks extrapolation.",
    )


def _offered(work: Work, maps: tuple[bool, ...]) -> Part:
    found = _predicted(work, as_chosen(work).fit)
    if maps and found.points is None:
        raise InputError("The sites have no positions to map.")
    return _part(work, found, maps)


def _has_sites(work: Work) -> bool:
    return work.loaded is not None and not work.loaded.survey.counts_only


def _has_others(work: Work) -> bool:
    return _has_sites(work) and bool(work.sites or len(work.survey.unsurveyed))


OFFERS = (
    Offer(
        "region_predicted", "Predicted occupancy", partial(_offered, maps=()), available=_has_others
    ),
    Offer(
        "region_map",
        "Maps of predicted occupancy",
        partial(_offered, maps=(False, True)),
        available=_has_sites,
        positions=True,
    ),
)


def _ask_for_strata(work: Work) -> None:
    survey = work.survey
    if not (columns := region.possible_strata(survey)):
        return
    options = sorted(columns, key=STRATUM.__ne__) if STRATUM in columns else ["", *columns]
    widgets.draw(STRATA, options=options)
    if not (column := strata_column(work)):
        return

    def keep(name: str, size: int | None) -> None:
        if loaded := session.work().loaded:
            typed = typed_sizes(session.work()) | {name: size}
            rows = [(loaded.name, *row) for row in typed.items() if row[1]]
            session.change({SIZES: rows[-SIZES.most :]})

    try:
        _, sizes = strata(work)
    except InputError:
        sizes = typed_sizes(work)
    names = sorted(region.strata_of(survey, column).dropna().unique())[: SIZES.most]
    with st.container(horizontal=True):
        for number, name in enumerate(names):
            label, take = text.plain(f"All sites in {quoted(name)}"), partial(keep, name)
            with st.container(width=200):
                widgets.number_box(SIZE, f"size-{number}", sizes.get(name), take, label=label)


def section(work: Work, fit: Fit) -> None:
    """The strata's sizes, the map and the downloads. Closed, it computes nothing."""
    if not _has_sites(work):
        return
    with show.section("The region: strata, predictions and a map", "region") as is_open:
        if not is_open:
            return
        listing.collect()
        work = replace(work, sites=session.work().sites)
        _ask_for_strata(work)
        if work.sites is None or listing.located(leads=False):
            with screen.errors_in_place():
                _predictions(work, fit)
        listing.box("To predict to a whole region, list its sites with their covariates")


def _predictions(work: Work, fit: Fit) -> None:
    found = _predicted(work, fit)
    has_map = found.points is not None
    uncertain = has_map and st.toggle("Map the uncertainty", key="region-uncertain")
    screen.draw(_part(work, found, (uncertain,)))
    table = found.table.round(dict.fromkeys(["psi", "lower", "upper"], 4))
    with st.container(horizontal=True):
        show.download("Predictions as CSV", lambda: table, "predictions.csv")
        if "latitude" in table:
            help = "Opens in a GIS. It holds every site's position, so share it with care."
            show.download(
                "Predictions as GeoJSON", lambda: geojson(table), "predictions.geojson", help
            )
