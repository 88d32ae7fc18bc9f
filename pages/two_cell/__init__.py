"""The page /two-cell."""

from pages.two_cell import policies, small_studies, sweep
from ui.page import Page

PAGE = Page(
    "Two cells",
    "Which base station should take a call from where two cells overlap, and how much does the choice matter?",
    [policies.VIEW, sweep.VIEW, *small_studies.VIEWS],
)
