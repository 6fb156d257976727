import json
import pickle

import numpy as np
import plotly.graph_objects as go
import plotly.io

from occupancy_ui.figures import chart

TRACES = [
    {"x": [1, 2], "y": np.array([0.5, np.nan])},
    {"type": "heatmap", "z": np.arange(6.0).reshape(2, 3).T},
]


def drawn(figure):
    return json.loads(plotly.io.to_json(figure, validate=False))


def test_a_cheap_figure_is_drawn_as_plotlys_own():
    assert drawn(chart.figure(TRACES, {}, {}))["data"] == drawn(go.Figure(TRACES))["data"]


def test_it_is_a_whole_figure_once_more_is_asked_of_it():
    figure = pickle.loads(pickle.dumps(chart.figure(TRACES, chart.axis("Visits"), {})))
    assert figure.data[0].x == (1, 2)
    figure = chart.figure(TRACES, {}, {}).update_layout(height=123)
    assert drawn(figure)["layout"]["height"] == 123
