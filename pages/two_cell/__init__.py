"""The page /two-cell."""

from pages.two_cell import classroom, planning, policies, small_studies, sweep
from ui.page import Page

COMPARE = [policies.VIEW, sweep.VIEW]
UNDERSTAND = [classroom.VIEW, *small_studies.VIEWS]

PAGE = Page(
    "Two cells",
    "Which base station should take a call from where two cells overlap, and how much does the choice matter?",
    [*COMPARE, *planning.VIEWS, *UNDERSTAND],
    planning.TRAFFIC,
    classroom.LESSON,
    {0: "Compare", len(COMPARE): "Size", len(COMPARE) + len(planning.VIEWS): "Understand"},
)
