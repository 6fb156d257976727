"""Rows that each stand for several sites with one history."""

from dataclasses import replace

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.layouts.draft import Draft
from occupancy_core.survey import check_size


def expanded(draft: Draft, frequencies: list[TextColumn]) -> Draft:
    """Repeat each row for the sites that it counts. Several columns of counts are groups."""
    for column in frequencies:
        if (wrong := ~((column.plain_numbers >= 0) & (column.plain_numbers % 1 == 0))).any():
            raise InputError(
                f"{column.describe(column.first(wrong))}, which is not a number of sites. "
                "Frequencies must be whole numbers, and 0 or more."
            )
    counts = np.column_stack([c.plain_numbers[c.codes] for c in frequencies]).clip(max=1e15)
    check_size(int(counts.sum()), draft.detections.shape[1])
    rows, groups = np.divmod(
        np.repeat(np.arange(counts.size), counts.astype(int).ravel()), len(frequencies)
    )
    draft = draft.of_rows(rows)
    if len(frequencies) > 1:
        group = np.array([column.name for column in frequencies], dtype=object)[groups]
        draft = replace(draft, site_covariates={**draft.site_covariates, "group": group})
    if (counts.sum(axis=1) == 1).all():
        return draft
    # Where seasons were stacked, a row's second copy is the same site in each of them.
    copies = np.arange(len(rows)) - np.searchsorted(rows, rows)
    numbers = pd.factorize(pd.factorize(draft.places)[0] * len(rows) + copies)[0]
    return replace(draft, places=(numbers + 1).astype(str).astype(object))
