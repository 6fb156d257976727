"""A blank sheet to fill in during the survey, which `read_survey` reads back."""

import pandas as pd

from occupancy_core.errors import whole_number
from occupancy_core.files.spreadsheet import to_csv
from occupancy_core.survey import check_size


def field_sheet(sites: int, visits: int) -> str:
    """CSV with a row a site, and the columns site, visit1, ..., date1, ... and notes."""
    sites, visits = whole_number("sites", sites, 1), whole_number("visits", visits, 1)
    check_size(sites, visits)
    blank = [f"{kind}{visit}" for kind in ("visit", "date") for visit in range(1, visits + 1)]
    names = [f"S{site:0{len(str(sites))}}" for site in range(1, sites + 1)]
    header = to_csv(pd.DataFrame(columns=["site", *blank, "notes"]))
    return header + "".join(f"{name}{',' * (len(blank) + 1)}\r\n" for name in names)
