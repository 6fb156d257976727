"""A classifier's scores, and the threshold above which a record counts."""

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.exports.joining import Derived
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.spelling import folded, number
from occupancy_core.wording import counted, listed, quoted

_SCORE = frozenset({"confidence", "conf", "score", "probability", "prob", "certainty"})
_BESIDE = names.SPECIES | names.DETECTION | names.LABEL
_BESIDE |= {"classification", "classifier", "class", "prediction", "predicted", "model", "cv", "ai"}
_BESIDE |= {"max", "mean", "top", "birdnet", "level", "value", "match", "auto", "1"}
_LIKE_SCORE = {"p", "ratio", "match", "logit", "likelihood", "similarity", "top", "pred"}
_LOW = {"low", "very low", "poor", "unsure", "uncertain", "doubtful", "possible"}
_OFFERED = (0.5, 0.7, 0.9)


def find_score(records: Roles) -> Roles:
    """Give the score role. A classifier's score for the species goes before a detector's."""
    found = [
        column
        for column in records.free
        if names.means(column.name, _SCORE, _BESIDE)
        and column.share(~np.isnan(_numbers(column))) > 0.5
    ]
    found.sort(key=lambda column: bool(names.DETECTION & set(names.tokens(column.name))))
    return records if records.one(Role.SCORE) else records.giving(Role.SCORE, *found[:1])


def unused_score_notes(records: Roles, chosen: np.ndarray) -> list[Note]:
    """Columns that look like a classifier's score, under a name or in a form that was not read."""
    if records.one(Role.SCORE):
        return []
    for column in records.columns(Role.IGNORE):
        words, values = set(names.tokens(column.name)), _numbers(column)[column.codes[chosen]]
        if records.is_chosen(column):
            continue
        fractions = ((values >= 0) & (values <= 1)).all() and (values % 1 > 0).any()
        low = np.array([folded(text) in _LOW for text in column.levels])[column.codes[chosen]]
        doubtful = low | (values < 0)
        if fractions and words & _LIKE_SCORE:
            doubtful = values < min(_OFFERED)
        if words & (_SCORE | _LIKE_SCORE) and doubtful.any():
            text = (
                f"{counted(doubtful.sum(), 'record')} with a low value in {quoted(column.name)} "
                "counted as the species. If that is a score, false records will make occupancy too "
                "high: remove them, or give the column the role of a score."
            )
            return [Note("score_unused", text)]
    return []


def _numbers(column: TextColumn) -> np.ndarray:
    values = np.where(column.missing, np.nan, column.plain_numbers)
    odd = np.isnan(values) & ~column.missing
    values[odd] = [number(text, "," if "," in text else ".") for text in column.levels[odd]]
    return values


def sure_enough(
    records: Roles, answers: Answers, chosen: np.ndarray, notes: list[Note]
) -> np.ndarray:
    """Which of the `chosen` rows reach the threshold. One without a score was named by a person."""
    column, threshold = records.one(Role.SCORE), answers.threshold
    if column is None:
        if threshold:
            notes.append(
                Note("threshold_unused", "No threshold was applied: no column has scores.")
            )
        return chosen
    scores = _scores(column)
    scored = chosen & ~np.isnan(scores)
    if threshold is None:
        if (scores[scored] < max(_OFFERED)).any():
            raise _ask(column, scores[scored])
        if scored.any():
            text = f"Every record counted, since none scores under {scores[scored].min():.2g}."
            notes.append(info("scores_all_high", text))
        return chosen
    threshold = threshold / 100 if threshold > 1 else threshold
    low = scored & (scores < threshold - 1e-9)
    text = (
        f"Records count if {quoted(column.name)} is at least {threshold:g} on a scale of 0 to 1. "
        f"That left out {low.sum():,} of {counted(chosen.sum(), 'record')}"
    )
    site = records.one(Role.SITE)
    if site and (lost := np.setdiff1d(site.codes[low], site.codes[chosen & ~low])).size:
        text += f", and all those of {listed(site.levels[lost])}"
    unscored = int((chosen & ~scored).sum())
    kept = f" Kept {counted(unscored, 'record')} without a score." if unscored else ""
    notes.append(info("threshold_applied", f"{text}.{kept}"))
    if (weak := scored & ~low & (scores < min(_OFFERED))).any():
        notes.append(
            Note(
                "low_scores_kept",
                f"{counted(weak.sum(), 'record')} scoring under {min(_OFFERED)} counted as the "
                "species. Unless you have checked them, false ones will make occupancy too high.",
            )
        )
    return chosen & ~low


def _scores(column: TextColumn) -> np.ndarray:
    """Each row's score from 0 to 1. Scores up to 100 are percentages."""
    values, own = _numbers(column), column.source if isinstance(column, Derived) else column
    if (wrong := ~column.missing & ~((values >= 0) & (values <= 100))).any():
        raise Question(
            f"{column.describe(column.first(wrong))}, but a score lies between 0 and 1, or 0 and "
            "100. Correct the column, or remove the doubtful records yourself.",
            {"Count every record, whatever its score": with_role(Role.IGNORE, own.name)},
        )
    above = values > 1
    if 0 < column.share(above) < 0.05:
        raise InputError(
            f"{column.describe(column.first(above))}, but the other scores lie between 0 and 1."
        )
    return (values / 100 if above.any() else values)[column.codes]


def _ask(column: TextColumn, scores: np.ndarray) -> Question:
    options = {
        f"{least} or more ({counted((scores >= least - 1e-9).sum(), 'record')})": {
            "threshold": least
        }
        for least in _OFFERED
    }
    options[f"Any score ({counted(len(scores), 'record')})"] = {"threshold": 0.0}
    return Question(
        f"The scores in {quoted(column.name)} run from {scores.min():.2g} to {scores.max():.2g}, "
        "and low ones are often another species or noise. What threshold must a record reach to "
        "count? It is best chosen by checking a sample of the records.",
        options,
    )
