"""One page per model: which studies, presets and figures it shows."""

from pages import flexi_grid

PAGES = (flexi_grid.PAGE,)
