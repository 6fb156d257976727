"""A person's verdicts on a classifier's clips, and the clips that still need one.

A site's flagged visits are checked in order of date, each by its best clip, until one is confirmed.
A rejected visit is a blank. All of the site's later visits are left out, blank or not, which makes
this a removal design (MacKenzie & Royle 2005).
"""

from collections.abc import Mapping
from hashlib import blake2b

import numpy as np
import pandas as pd

from occupancy_core.notes import info
from occupancy_core.reading.draft import Draft, after_first
from occupancy_core.survey import UNCHECKED
from occupancy_core.wording import counted

CHECKED = "records_checked"


def clip_names(clips: pd.DataFrame, places: np.ndarray) -> list[str]:
    """A name for each that no spreadsheet changes, and that holds for any length of visit."""
    cells = zip(places[clips["row"]], *(clips[n] for n in ("file", "time", "score")), strict=True)
    texts = (f"{place}|{file}|{time}|{score:g}" for place, file, time, score in cells)
    return [f"clip-{blake2b(text.encode(), digest_size=6).hexdigest()}" for text in texts]


def follow_verdicts(draft: Draft, verdicts: Mapping[str, int]) -> pd.DataFrame:
    """Change the draft as they say, and return `Survey.clips`. An unscored record is a person's."""
    if draft.clips is None or draft.cells is None:
        return pd.DataFrame()
    # The clips of the visits that are left, site by site from the highest score.
    rows, visits = np.nonzero(draft.detections == 1)
    kept = {"site": draft.site_names[rows], "row": rows, "visit": visits}
    clips = pd.DataFrame(kept).assign(cell=draft.cells[rows, visits].astype(int))
    clips = clips.merge(draft.clips, on="cell").drop(columns="cell")
    clips = clips.sort_values(["row", "score"], ascending=[True, False], ignore_index=True)
    said = np.full(len(clips), np.nan)
    if verdicts:
        said = np.array([verdicts.get(name, np.nan) for name in clip_names(clips, draft.places)])
    right = (said == 1) | clips["score"].isna().to_numpy()
    cells = clips["row"].to_numpy(int), clips["visit"].to_numpy(int)
    confirmed, rejected = np.zeros((2, *draft.detections.shape), dtype=bool)
    np.logical_or.at(confirmed, cells, right)
    np.logical_or.at(rejected, cells, (said == 0) & ~clips.duplicated(["row", "visit"]).to_numpy())
    rejected &= ~confirmed
    flagged = (draft.detections == 1) & ~rejected
    waiting = flagged & (confirmed.cumsum(axis=1) == 0)
    is_open = waiting.any(axis=1)[cells[0]] & (waiting[cells] | right)
    if not waiting.any():
        # Every site is settled. To check its later visits too brings those back.
        is_open = (flagged & ~confirmed)[cells]
    clips = clips.assign(confirmed=right)[is_open].reset_index(drop=True)
    if np.isnan(said).all():
        return clips
    draft.book("rejected by a person", detections=rejected.sum())
    draft.detections, draft.daily = np.where(rejected, 0, draft.detections), None
    text = (
        f"A person confirmed {counted((said == 1).sum(), 'clip')} and rejected "
        f"{(said == 0).sum():,}. A visit whose best clip was rejected counted as blank."
    )
    if (flagged & ~confirmed).any():
        later = after_first(flagged) & draft.made
        draft.drop_visits(later, "after the site's first detection, so never checked")
        text += " Visits after a site's first detection were left out, as in a removal design."
    draft.notes = [*(note for note in draft.notes if note.code != UNCHECKED), info(CHECKED, text)]
    if sites := waiting.any(axis=1).sum():
        draft.warn(
            UNCHECKED,
            f"The clips of {counted(sites, 'site')} are still to be checked. One false record "
            "makes an empty site look occupied, so occupancy may be too high.",
        )
    return clips
