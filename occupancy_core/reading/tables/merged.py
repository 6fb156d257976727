"""A cell that is merged over several rows of a table applies to each of them."""

import numpy as np

from occupancy_core.notes import Note, info
from occupancy_core.reading.formats.grid import Grid
from occupancy_core.reading.spelling import detection_value
from occupancy_core.wording import counted


def body_cells(grid: Grid, body: np.ndarray, notes: list[Note]) -> np.ndarray:
    """The cells of these rows. Merged text is not spread sideways, for it is a remark."""
    cells, filled = grid.cells[body], 0
    for top, left, bottom, right in grid.merged:
        first, last = np.searchsorted(body, [top, bottom + 1])
        if first == last or body[first] != top or not (word := cells[first, left : left + 1].sum()):
            continue
        sideways = left > 0 and not np.isnan(detection_value(grid.words[word]))
        area = cells[first:last, left : (right if sideways else left) + 1]
        area[:] = word
        filled += area.size > 1
    if filled:
        text = f"The value of {counted(filled, 'merged cell')} was used for every cell covered."
        notes.append(info("merged_cells", text))
    return cells
