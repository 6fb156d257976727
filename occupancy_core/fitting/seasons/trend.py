"""Whether occupancy has changed over the seasons of a survey."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from occupancy_core.arrays import Flags, Floats
from occupancy_core.constant.estimators import Estimates
from occupancy_core.errors import InputError
from occupancy_core.fitting.seasons.each_season import precision, season_estimates, season_intervals
from occupancy_core.fitting.seasons.line import Line, checked_fluctuation, covariance_of, fit_line
from occupancy_core.fitting.seasons.records import Records, Visits, records_of
from occupancy_core.notes import Note, doubts_in, info, sentences
from occupancy_core.survey import Survey
from occupancy_core.wording import listed

ALPHA = 0.05
_Z = float(ndtri(1 - ALPHA / 2))
_MOSTLY = 0.8
_FEW_SEASONS = 5
_NOTABLE_DRIFT = 0.25
_SMALL = 0.25


@dataclass(frozen=True, eq=False)
class Trend:
    """A straight line through each season's occupancy.

    Attributes
    ----------
    slope, se : the change in occupancy a year, and its standard error
    p_value : of the two-sided test that the slope is 0
    seasons : DataFrame indexed by season
        `time` in years, `sites`, those `detected`, `visits` made, `psi` with its `se` and 95%
        profile interval (`lower`, `upper`), `p`, and the `line`. Estimates are NaN where a season
        has none.
    fluctuation : the SD of good and bad years that the test allowed for
    """

    slope: float
    se: float
    p_value: float
    seasons: pd.DataFrame
    fluctuation: float
    remarks: tuple[Note, ...]

    @property
    def interval(self) -> tuple[float, float]:
        """The slope's 95% interval."""
        return self.slope - _Z * self.se, self.slope + _Z * self.se

    @property
    def estimated(self) -> pd.DataFrame:
        """The seasons that the line rests on."""
        return self.seasons.dropna(subset="psi")

    @property
    def last_detected(self) -> str | None:
        """The last season with a detection, if later ones had none."""
        detected = self.seasons.detected
        return None if detected.iloc[-1] else str(detected.index[detected > 0][-1])

    @property
    def change(self) -> float | None:
        """Along the line, as a share of its start; None where it leaves the range of ψ."""
        first, last = self.estimated.line.iloc[[0, -1]]
        return float(last / first - 1) if first > 0 and last >= 0 else None

    @property
    def significant(self) -> bool:
        return self.p_value < ALPHA

    @property
    def warnings(self) -> tuple[str, ...]:
        return sentences(doubts_in(self.remarks))


def trend(survey: Survey, fluctuation: float = 0) -> Trend:
    """Test for a straight-line change in occupancy over a survey's seasons.

    Each season is fitted alone, with its own p, so that a change in detection cannot pass for a
    trend. The test allows for sites that recur, and for good and bad years: their standard
    deviation is `fluctuation`, or what three or more seasons show if that is larger.
    """
    fluctuation, records = checked_fluctuation(fluctuation), records_of(survey)
    fitted = season_estimates(records)
    known = ~np.isnan(fitted.psi)
    if known.sum() < 2:
        raise InputError(
            "A trend needs two seasons that each have a detection and repeat visits to some sites. "
            f"In this survey, {_named(records, ~known)} had no detections or no repeat visits."
        )
    covariance = _covariance(records, fitted)
    line = fit_line(records.times, fitted.psi, covariance, fluctuation)
    lower, upper = season_intervals(records, fitted.psi)
    table = {
        "time": records.times,
        "sites": records.surveyed.sum(axis=1),
        "detected": records.found.sum(axis=1),
        "visits": np.bincount(records.season, records.visits.made.sum(axis=1)).astype(int),
        "psi": fitted.psi,
        "se": np.where(fitted.psi < 1, np.sqrt(covariance.diagonal()), np.nan),
        "lower": lower,
        "upper": upper,
        "p": fitted.p,
        "line": line.mean + line.slope * (records.times - line.centre),
    }
    causes = (
        *_small_seasons(records, fitted, covariance, fluctuation),
        *_other_causes(records, fitted, line, fluctuation),
    )
    return Trend(
        float(line.slope),
        float(line.se),
        float(2 * ndtr(-abs(line.slope) / line.se)),
        pd.DataFrame(table, index=pd.Index(records.names, name="season")),
        float(line.fluctuation),
        (*records.remarks, *_season_notes(records, fitted), *causes, *_site_notes(records)),
    )


def _covariance(records: Records, fitted: Estimates) -> Floats:
    variances, influence = np.zeros(len(records.names)), np.zeros(records.found.shape)
    for season in np.flatnonzero(~np.isnan(fitted.psi)):
        rows = records.season == season
        own = Estimates(fitted.psi[season], fitted.p[season])
        visits = Visits(*(np.asarray(array)[rows] for array in records.visits))
        variances[season], by_row = precision(own, visits)
        np.add.at(influence[season], records.place[rows], by_row)
    return covariance_of(variances, influence @ influence.T)


def _named(records: Records, which: Flags) -> str:
    return listed([name for name, chosen in zip(records.names, which, strict=True) if chosen])


def _season_notes(records: Records, fitted: Estimates) -> Iterator[Note]:
    empty = records.found.sum(axis=1) == 0
    if empty.any():
        yield Note(
            "season_without_detections",
            f"Nothing was detected in {_named(records, empty)}, so occupancy cannot be estimated "
            "there, and the line leaves it out. If the species was really gone, the line is too "
            "high at that time, and the trend can be quite wrong.",
        )
    if (single := ~empty & ~records.repeated).any():
        yield Note(
            "season_without_repeats",
            f"No site had a second visit in {_named(records, single)}, so occupancy cannot be "
            "told from detection there, and the line leaves it out.",
        )
    if (full := (fitted.psi == 1) & (records.blank > 0).any(axis=1)).any():
        yield Note(
            "season_on_boundary",
            f"Occupancy is estimated at 1 in {_named(records, full)}, although some sites had no "
            "detection. That usually means too few repeat detections. It can tilt the line, and "
            "it makes a real trend harder to show.",
        )


def far_smaller(sites: np.ndarray) -> Flags:
    """The seasons with under a quarter of the sites of a usual one, as when one is unfinished."""
    return sites < _SMALL * np.median(sites)


def _small_seasons(
    records: Records, fitted: Estimates, covariance: Floats, fluctuation: float
) -> Iterator[Note]:
    small = far_smaller(records.surveyed.sum(axis=1)) & ~np.isnan(fitted.psi)
    if not small.any():
        return
    rest = fit_line(records.times, np.where(small, np.nan, fitted.psi), covariance, fluctuation)
    without = ""
    if np.isfinite(rest.slope):
        without = (
            f" Without them, occupancy changes by {float(rest.slope):+.3f} a year "
            f"(P = {2 * ndtr(-abs(rest.slope) / rest.se):.2g}).".replace("by -", "by −")
        )
    yield Note(
        "small_season",
        f"Far fewer sites were surveyed in {_named(records, small)} than in the other seasons. "
        "Each season counts the same in the line, so these few rows can hide a trend or make one."
        f"{without} Check for a mistyped year, or leave an unfinished season out of the file.",
    )


def _site_notes(records: Records) -> Iterator[Note]:
    surveyed = records.surveyed
    recurring = (surveyed.sum(axis=0) > 1).any()
    shared = (surveyed[0] & surveyed[-1]).sum() / max(surveyed[0].sum(), surveyed[-1].sum())
    if shared < _MOSTLY:
        which = "Some sites differ" if recurring else "All the sites differ"
        yield info(
            "sites_change",
            f"{which} from season to season. The trend is only right if each season's sites "
            "stand for the same area, and were not added or dropped for what was found there.",
        )


def _other_causes(
    records: Records, fitted: Estimates, line: Line, fluctuation: float
) -> Iterator[Note]:
    """What else could have made a trend that is significant."""
    if abs(line.slope) <= _Z * line.se:
        return
    known = ~np.isnan(fitted.psi)
    if not fluctuation and known.sum() < _FEW_SEASONS:
        yield Note(
            "few_seasons",
            f"With only {known.sum()} seasons, a lasting trend is hard to tell from good and bad "
            "years. See whether it still holds if you allow for those, for instance with 0.05.",
        )
    times = records.times[known]
    drift = np.polyfit(times - times[0], fitted.p[known], 1)[0] * (times[-1] - times[0])
    if drift * np.sign(line.slope) > _NOTABLE_DRIFT * fitted.p[known].mean():
        yield Note(
            "detection_moved_too",
            f"Detection {'fell' if drift < 0 else 'rose'} too, by about {abs(drift):.2f} in all. "
            "The estimates allow for that. But if the species is much harder to find at some "
            "sites than at others, part of the trend may be a change in detection alone.",
        )
