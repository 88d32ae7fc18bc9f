"""The least that a Dash app can be: one figure, on the server that the product uses."""

from dash import Dash, dcc

app = Dash(__name__)
app.layout = dcc.Graph(id="graph", figure={"data": [{"x": [1, 2, 3], "y": [1, 4, 9]}]})
server = app.server
