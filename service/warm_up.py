"""Compiling the solvers before anybody asks for them."""

from models.catalogue import all_studies
from service.cache import solve_part
from service.scenario import Scenario


def compile_solvers() -> None:
    """Solve a small case of each study. Numba keeps the machine code on disk."""
    for study in all_studies():
        for part in Scenario.of(study, study.warm_up).parts:
            solve_part(part)
