import csv
import io

import pandas as pd
import pytest

from occupancy_core.files.spreadsheet import to_csv


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "a;=1+1"])
@pytest.mark.parametrize("separator", [",", ";"])
def test_no_cell_starts_a_formula(text, separator):
    written = to_csv(pd.DataFrame({"site": ["x"], text: [text]}))
    cells = [c for row in csv.reader(io.StringIO(written), delimiter=separator) for c in row]
    assert not [cell for cell in cells if cell.strip().startswith(("=", "+", "-", "@"))]


def test_numbers_and_plain_text_are_untouched():
    table = pd.DataFrame({"a": [-1.5, None], "b": ["-3", "Tümpel-2"]})
    assert to_csv(table, missing="NA") == "a,b\r\n-1.5,-3\r\nNA,Tümpel-2\r\n"
