"""Table 3: the estimators with covariates."""

import math

import pandas as pd
import streamlit as st

from occupancy_core.moreno_lele import regression
from occupancy_ui import compute, show, text
from occupancy_ui.moreno_lele import effort, settings, tables

STATISTICS = ("mean", "median", "sd", "coverage", "mean_length", "median_length")
NAMES = {
    name: f"{name} (truth {truth:.2g})".replace("-", "−")
    for name, truth in zip(regression.QUANTITIES, regression.TRUTH, strict=True)
}


def table(study: regression.RegressionStudy) -> pd.DataFrame:
    return tables.beside_paper(study.figures.rename(index=NAMES), STATISTICS, "Quantity")


def one_start_sentence(study: regression.RegressionStudy, data_sets: int) -> str:
    local, best = (
        text.number(median, 2 if abs(median) < 100 else 0)
        for median in study.figures["value"]["b0", :, "median"][[regression.ONE_START, "mle"]]
    )
    return (
        "The MLE stands in the table twice. Usual software climbs from one start, which gives b0 "
        f"a median of **{local}**, and that is the row to compare with the paper's. We search "
        f"from many starts, which gives **{best}**. In {study.stopped_short} of {data_sets} "
        "surveys one start stops short of the highest likelihood, which often lies at infinity."
    )


def draw(seed: int) -> None:
    values = effort.side_by_side(settings.STUDY_SITES, settings.STUDY_VISITS, settings.MEAN_P)
    size = effort.side_by_side(settings.STUDY_DATA_SETS, settings.STUDY_RESAMPLES)
    intercept, z1, z2 = compute.quick(regression.detection_coefficients, values[2])
    b0, b1, b2 = regression.OCCUPANCY
    text.note(
        "Occupancy follows two features of a site, and detection two of a visit, on the logit "
        "(log-odds) scale. The study estimates the three occupancy coefficients, b0, b1 and b2: "
        f"logit ψ = {b0:g} − {-b1:g} x1 + {b2:g} x2, where x1 is normal (mean 2, SD 1) and x2 is 1 "
        "at 55% of sites. The paper gives no detection coefficients, so we chose logit p = "
        f"{text.number(intercept, 2)} − {-z1:g} z1 + {z2:g} z2, where z1 is normal (mean 1, SD "
        "1.5) and z2 is 1 on 65% of visits."
    )
    study = compute.on_request(
        "Run the covariate study",
        "Fits every simulated survey and resample by both estimators. At the paper's size it "
        "takes about a quarter of a minute.",
        regression.study_piece,
        *values,
        *size,
        seed,
        shared=True,
        join=regression.joined,
    )
    if study is None:
        return
    mle, mple = (study.figures["value"]["b1", name, "median_length"] for name in ("mle", "mple"))
    diverged = study.endings["diverged"]
    lengths = (
        f"The 90% interval for the slope b1 has a median length of **{text.number(mple, 1)}** with "
        f"the MPLE and **{text.number(mle, 1)}** with the MLE."
        if math.isfinite(mle + mple)
        else "These surveys had too few detections to give any interval for the slope b1."
    )
    st.markdown(
        f"{lengths} The MLE diverged in {diverged['mle']} of {size[0]} surveys, and the MPLE in "
        f"{diverged['mple']}."
    )
    show.table(show.turned(tables.endings(study)))
    text.note(
        "A fit diverges when the likelihood keeps rising as a coefficient runs off to infinity. "
        "Such fits stay in every figure below, at the large value where the search stopped. So "
        "compare medians, not means. Where over half diverged, even the median says only “no "
        "usable estimate”."
    )
    st.markdown(one_start_sentence(study, size[0]))
    show.table(table(study))
    effort.note(f"{size[0]} surveys × {size[1]} resamples", seed)
    if study.figures["published"].notna().any():
        text.note(
            f"{tables.PAPER_KEY} Expect some differences, since our detection coefficients are "
            "not the paper's."
        )
