"""What a loaded survey holds, and what a survey file should look like."""

import io
from itertools import compress

import numpy as np
import pandas as pd
import streamlit as st

from occupancy_core.files.cleaned_table import cleaned_csv, template_csv
from occupancy_core.files.project import Loaded
from occupancy_core.survey import Survey
from occupancy_core.wording import counted
from occupancy_ui import estimates, show, text
from occupancy_ui.analysis.fitted import Fitted
from occupancy_ui.figures import histories
from occupancy_ui.figures.estimates import side_by_side
from occupancy_ui.shell import links
from occupancy_ui.your_data import wording

PICTURE = "Each site's visits: detected, not detected or missed"


def counts(survey: Survey) -> str:
    _, made, detected, detections = survey.totals
    where = counted(detected, "site")
    if survey.seasons:
        found = set(compress(survey.places, (survey.detections == 1).any(axis=1)))
        where = f"{len(found):,} of the sites"
    return (
        f"{survey.extent}, {counted(made, 'visit')} in all, and "
        f"{counted(detections, 'detection')} at {where}."
    )


def summary(loaded: Loaded) -> str:
    return f"{loaded.name}: {counts(loaded.survey)}"


def contents(loaded: Loaded, fitted: Fitted | None) -> None:
    """The picture of the histories, the estimates, the account and the cleaned table."""
    survey = loaded.survey
    if not survey.counts_only:
        show.chart(histories.picture(survey), PICTURE)
        text.note(picture_caption(survey))
    elif fitted:
        rows = fitted.summary.psi.loc[fitted.summary.worth_showing]
        show.chart(
            side_by_side(rows, "Occupancy (ψ), with 95% intervals"),
            "The naive and the corrected estimate of occupancy, which the table below repeats",
        )
    if fitted:
        estimates.table(fitted.summary)
        if fitted.small_print:
            text.note(fitted.small_print)
    if survey.counts_only:
        return
    st.subheader("What was read", anchor=False)
    if len(books := wording.account(loaded)):
        show.table(books)
    lines = [text.plain(note) for note in survey.notes]
    for kind, names in (("Site", survey.site_covariates), ("Visit", survey.visit_covariates)):
        if listed := ", ".join(map(str, names)):
            lines.append(f"**{kind} covariates:** {text.plain(listed)}")
    st.markdown("\n".join(f"- {line}" for line in lines))
    with st.container(horizontal=True, vertical_alignment="center"):
        show.download(
            "Download the cleaned table",
            lambda: cleaned_csv(survey).encode(),
            "cleaned_survey.csv",
            help="One row a site, as it was understood here. It opens in Excel, on this page, "
            "and in the R package unmarked.",
        )
        links.link(links.ANALYSIS, "Add covariates and check the fit")


def picture_caption(survey: Survey) -> str:
    sites, visits = survey.detections.shape
    missed = int(np.isnan(survey.detections).sum())
    site = "a site in one season" if survey.seasons else "a site"
    caption = f"Each column is {site}, in the order of the file."
    if missed:
        caption += f" Missed visits ({missed:,}) are left out of the fit, never counted as zeros."
    if sites > histories.MOST_SITES or visits > histories.MOST_VISITS:
        caption += (
            f" The picture stops at {histories.MOST_SITES} sites and {histories.MOST_VISITS} "
            "visits; the estimates use them all."
        )
    return caption


def guide() -> None:
    """The simplest layout, the other layouts in a line each, and the template."""
    st.markdown(
        "The simplest file has one row for each site and one column for each visit. Enter **1** "
        "if the species was found, **0** if not, and **NA** or nothing for a missed visit. Other "
        "columns are optional covariates."
    )
    show.table(pd.read_csv(io.StringIO(template_csv()), dtype=str, keep_default_na=False))
    show.download(
        "Download this template",
        template_csv,
        "survey_template.csv",
        help="Opens in any spreadsheet. Type over the made-up rows, and add or delete columns.",
    )
    st.markdown(
        "These work too:\n"
        "- One row for each visit, with columns such as site, date and detected.\n"
        "- Several species in one file. You will be asked which to analyse.\n"
        "- Several years or seasons, side by side or with a column for the year.\n"
        "- Exports from Camtrap DP, Wildlife Insights, camtrapR, BirdNET, Kaleidoscope, WildTrax, "
        "eBird and Darwin Core. Drop the ZIP, or all the files together.\n"
        "- Your own dated records, with a list of the sites and their start and end dates.\n"
        "- Histories such as 0010, and files from PRESENCE or MARK.\n"
        "- Any other table with sites, visits and results. You then say which column is which."
    )
