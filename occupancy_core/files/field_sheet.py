"""A blank sheet to fill in during the survey, which `read_survey` reads back."""

import pandas as pd

from occupancy_core.design import Design
from occupancy_core.files.spreadsheet import to_csv
from occupancy_core.survey import check_size
from occupancy_core.wording import counted


def field_sheet(design: Design) -> str:
    """CSV with a row a site, and the columns site, visit1, ..., date1, ... and notes.

    The notes say when to stop, wherever a site may not get every visit.
    """
    check_size(design.sites, design.visits)
    visits = range(1, design.visits + 1)
    blank = [f"{kind}{visit}" for kind in ("visit", "date") for visit in visits]
    notes = []
    for group in design.groups:
        most = f"Stop after {counted(group.visits, 'visit')}." * (len(design.groups) > 1)
        notes += [f"{most} {design.protocol.stopping_rule}".strip()] * group.sites
    header = to_csv(pd.DataFrame(columns=["site", *blank, "notes"]))
    digits, gap = len(str(design.sites)), "," * (len(blank) + 1)
    return header + "".join(f"S{row:0{digits}}{gap}{note}\r\n" for row, note in enumerate(notes, 1))
