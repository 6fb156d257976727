import json
import pickle

import numpy as np
import plotly.io

from occupancy_ui.figures import chart

TRACES = [
    {"x": [1, 2], "y": np.array([0.5, np.nan])},
    {"type": "heatmap", "z": np.arange(6.0).reshape(2, 3).T},
]


def drawn(figure):
    return json.loads(plotly.io.to_json(figure, validate=False))


def test_a_cheap_figure_is_drawn_with_its_numbers():
    assert drawn(chart.figure(TRACES, {}, {}))["data"] == [
        {"type": "scatter", "x": [1, 2], "y": [0.5, None]},
        {"type": "heatmap", "z": [[0, 3], [1, 4], [2, 5]]},
    ]


def test_a_chart_keeps_seven_digits_of_small_and_large_numbers():
    values = np.array([0, 1 / 3, -2e-7 / 3, 1e9 / 3])
    (trace,) = drawn(chart.figure([{"y": values}], {}, {}))["data"]
    assert trace["y"] == [0, 0.3333333, -6.666667e-8, 333333333]


def test_it_is_a_whole_figure_once_more_is_asked_of_it():
    figure = pickle.loads(pickle.dumps(chart.figure(TRACES, chart.axis("Visits"), {})))
    assert figure.data[0].x == (1, 2)
    figure = chart.figure(TRACES, {}, {}).update_layout(height=123)
    assert drawn(figure)["layout"]["height"] == 123
