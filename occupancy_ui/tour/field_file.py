"""A simulated survey, written with the habits of a real field spreadsheet."""

import numpy as np

from occupancy_core.examples import pond_survey

NAME = "newt-ponds.csv"


def content() -> bytes:
    """A title row, semicolons, decimal commas, x for a detection, and a dash for a missed visit."""
    survey = pond_survey()
    nights = range(1, survey.detections.shape[1] + 1)
    marks = np.select([survey.detections == 1, survey.detections == 0], ["x", "0"], "-")
    water = survey.visit_covariates["water temperature"]
    rows = [
        ["Newt survey (simulated for the workshop)"],
        [],
        ["Pond", "Fish", *(f"{kind} {n}" for kind in ("Visit", "Water") for n in nights)],
        *(
            [pond, fish, *seen, *("" if np.isnan(t) else str(t).replace(".", ",") for t in degrees)]
            for pond, fish, seen, degrees in zip(
                survey.site_names, survey.site_covariates["fish"], marks, water, strict=True
            )
        ),
    ]
    return "".join(f"{';'.join(row)}\r\n" for row in rows).encode()
