"""Storm as a peer, at its default settings, on the uniformised decision process."""

from collections.abc import Callable

import numpy as np
import stormpy
from scipy import sparse
from stormpy.datastructures import SparseMatrixBuilder
from stormpy.models import SparseMdp, SparseModelComponents, SparseRewardModel, StateLabeling

from benchmarks.plain import Question


def prepare(question: Question) -> Callable[[], float]:
    """Build the model, and return the call that checks it."""
    size = len(question.cost)
    options = len(question.generators)
    steps = [
        sparse.eye_array(size) + generator / question.exit_rate for generator in question.generators
    ]
    by_state = np.arange(options * size).reshape(options, size).T.ravel()
    rows = sparse.vstack(steps, format="csr")[by_state]
    # Where an option repeats the first one, Storm is spared it.
    distinct = [abs(step - steps[0]).sum(axis=1) > 0 for step in steps[1:]]
    kept = np.column_stack([np.ones(size, bool), *distinct])
    rows = rows[kept.ravel()]
    rows.data = rows.data.clip(0)
    rows.eliminate_zeros()
    entries = rows.sorted_indices().tocoo()
    counts = kept.sum(axis=1)
    builder = SparseMatrixBuilder[float](force_dimensions=False, has_custom_row_grouping=True)
    groups = np.cumsum(counts) - counts
    builder.add_next_values(
        *(array.tolist() for array in (entries.row, entries.col, entries.data, groups))
    )
    labels = StateLabeling(size)
    labels.add_label("init")
    labels.add_label_to_state("init", 0)

    rewards = {}
    if np.isin(question.cost, (0, 1)).all():
        labels.add_label("blocked")
        for state in np.flatnonzero(question.cost):
            labels.add_label_to_state("blocked", state)
        formula = 'LRA{}=? ["blocked"]'
    else:
        rewards["cost"] = SparseRewardModel[float](question.cost.tolist())
        formula = "R{}=? [LRA]"
    model = SparseMdp[float](SparseModelComponents[float](builder.build(), labels, rewards))
    (wanted,) = stormpy.parse_properties(formula.format("max" if question.greatest else "min"))
    return lambda: float(stormpy.model_checking(model, wanted, only_initial_states=True)[0])
