"""Compiling the solvers before anybody asks for them.

On a first start this begins before the server has loaded, in processes of the lowest priority. What
an opened page needs is compiled by the solver of its job, which therefore goes first. No function is
compiled twice: `solvers.compiling` makes a process wait for another that is at work on it.

The work is cut into steps for the cores to share. The first are the pieces of the elimination that
most pages open with. A job could only compile those one after the other, as it comes to each.
"""

import logging
import pkgutil
import threading
from contextlib import suppress

from service import PREFIX
from service.cache import solve_part
from service.jobs.failure import Failure
from service.jobs.solver_process import SolverProcess
from service.machine import cores
from service.settings import Settings
from solvers.machine_code import is_all_compiled, note_all_compiled

log = logging.getLogger("teletraffic")

FIRST_STEPS = (
    "solvers.elimination:compile_factoring",
    "solvers.elimination:compile_planning",
    "solvers.elimination:compile_substitution",
)
_MODEL_STEPS = 8
"""The models are dealt out to so many further steps."""
_MOST_PROCESSES = 4
_FIRST_PAGE_SECONDS = 12.0
"""A server keeps one core for itself and the first page this long."""


def compile_step(step: int | None) -> None:
    """Compile one step, or else all. A model is compiled by solving a small case of each study."""
    if step is not None and step < len(FIRST_STEPS):
        pkgutil.resolve_name(PREFIX + FIRST_STEPS[step])()
        return
    from models.catalogue import STUDIES
    from service.scenario import Scenario

    models = list(STUDIES)
    if step is not None:
        models = models[step - len(FIRST_STEPS) :: _MODEL_STEPS]
    for model in models:
        for study in STUDIES[model].values():
            for part in Scenario.of(study, study.warm_up).parts:
                solve_part(part)


class Compilation:
    """It runs all steps, in processes that end when they are done."""

    def __init__(self, settings: Settings) -> None:
        count = min(cores(), settings.solvers, _MOST_PROCESSES)
        self._processes = [SolverProcess(settings, "compiling") for _ in range(count)]
        self._steps = list(range(len(FIRST_STEPS) + _MODEL_STEPS))
        self._unfinished = set(self._steps)
        self._threads: list[threading.Thread] = []
        self._is_over = threading.Event()
        self._failure: Failure | None = None

    @property
    def is_under_way(self) -> bool:
        return any(thread.is_alive() for thread in self._threads)

    def start_if_needed(self) -> None:
        """Return at once. Nothing is done if an earlier start has compiled everything."""
        if not self._threads and not is_all_compiled():
            log.info("This first start compiles the solvers. The pages work meanwhile.")
            self._start(delay_of_last=_FIRST_PAGE_SECONDS if len(self._processes) > 1 else 0)

    def run(self) -> None:
        """Compile on all cores, and return when that is done. Raises `Failure`."""
        self._start(delay_of_last=0)
        self.wait()
        if self._failure:
            raise self._failure

    def wait(self) -> None:
        for thread in self._threads:
            # On Windows, Ctrl-C does not end a wait that has no time limit.
            while thread.is_alive():
                thread.join(timeout=1)

    def stop(self) -> None:
        self._is_over.set()
        for process in self._processes:
            process.stop()

    def _start(self, delay_of_last: float) -> None:
        for process in self._processes:
            delay = delay_of_last if process is self._processes[-1] else 0
            thread = threading.Thread(target=self._work, args=(process, delay), daemon=True)
            thread.start()
            self._threads.append(thread)

    def _work(self, process: SolverProcess, delay: float) -> None:
        self._is_over.wait(delay)
        try:
            with suppress(IndexError):
                while not self._is_over.is_set():
                    step = self._steps.pop(0)
                    process.compile(step)
                    self._unfinished.remove(step)
        except Failure as failure:
            self._failure = failure
        finally:
            process.stop()
            self._is_over.set()
        if not self._unfinished:
            note_all_compiled()
