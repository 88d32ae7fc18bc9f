"""Teletraffic Lab from Python: blocking, capacity and routing, each number with its error.

    import teletraffic_lab as lab

    result = lab.solve("two-cell", "policies", channels=[20, 25], flexible=10)
    result.values              # a dict
    result.tables["policies"]  # a pandas DataFrame
    result.figures             # a dict of Plotly figures

`studies` and `parameters` list what can be asked. The names in `__all__` keep working in later
releases. Every module whose name starts with an underscore is internal.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from models.declaration import InputError
    from solvers.chain import NotConverged
    from teletraffic_lab._files import plan, traffic
    from teletraffic_lab._result import Result
    from teletraffic_lab._studies import parameters, solve, studies, sweep

__all__ = [
    "InputError",
    "NotConverged",
    "Result",
    "parameters",
    "plan",
    "solve",
    "studies",
    "sweep",
    "traffic",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """The command line lives in this package too, and must not wait for pandas and the models."""
        if name in __all__:
            from teletraffic_lab._clone import refuse_name_clashes

            refuse_name_clashes()
            from teletraffic_lab import _files, _studies

            module = _files if name in ("plan", "traffic") else _studies
            globals()[name] = getattr(module, name)
            return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
