"""The page /two-cell."""

from pages.two_cell import classroom, planning, policies, small_studies, sweep
from ui.page import Page

PAGE = Page(
    "Two cells",
    "Which base station should take a call from where two cells overlap, and how much does the choice matter?",
    [policies.VIEW, *planning.VIEWS, classroom.VIEW, sweep.VIEW, *small_studies.VIEWS],
    planning.TRAFFIC,
    classroom.LESSON,
)
