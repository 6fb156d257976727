"""The record table of the R package camtrapR.

Its camera table is an ordinary list of deployments, and its operation matrix an ordinary calendar
but for the names of its rows.
"""

import re

from occupancy_core.reading.answers import Role
from occupancy_core.reading.exports.export import Export, Fields

_ROW_NAME = re.compile(r"(.+?)(?:__SESS_(.+?))?(?:__CAM_.+)?")


def station_and_session(row_name: str) -> tuple[str, str]:
    """“A__SESS_2009__CAM_1” is station A in the session 2009."""
    found = _ROW_NAME.fullmatch(row_name[:500])
    return (found[1], found[2] or "") if found else ("", "")


EXPORT = Export(
    "camtrapR",
    Fields(
        "species datetimeoriginal station|directory|deltatimesecs",
        {Role.SITE: "station", Role.DATE: "datetimeoriginal"},
        "date time deltatimesecs deltatimemins deltatimehours deltatimedays directory filename "
        "nimages hierarchicalsubject",
    ),
    typed=True,
    needs="its camera table, or the matrix from cameraOperation",
)
