"""Taking a case along from one study of a model to another."""

from typing import Any

from models.declaration import InputError
from models.study import Study
from ui.form.field_texts import Texts, read_texts

_ONE_AND_MANY = ("load", "loads")
"""A sweep of one load, and that load."""


def _shared(source: Study[Any], typed: Texts, target: Study[Any]) -> Texts:
    """Inputs of one name may differ in meaning, and their help then differs too."""
    shared = {
        name: typed[name]
        for name, each in source.inputs.items()
        if typed.get(name)
        and name in target.inputs
        and each.wording.help == target.inputs[name].wording.help
    }
    for own, other in (_ONE_AND_MANY, _ONE_AND_MANY[::-1]):
        is_single = len(typed.get(own, ())) == 1 and typed[own][0].replace(".", "", 1).isdecimal()
        if is_single and own not in target.inputs and other in target.inputs:
            is_column = any(
                each.wording.rows for each in (source.inputs[own], target.inputs[other])
            )
            shared |= {} if is_column else {other: typed[own]}
    return shared


def carried_over(source: Study[Any], typed: Texts, target: Study[Any], texts: Texts) -> Texts:
    """`texts`, with the inputs that mean the same in both studies and make sense in the target."""
    shared = _shared(source, typed, target)
    if source is target:
        return texts | shared
    while shared:
        try:
            read_texts(target, texts | shared)
        except InputError as error:
            at_fault = {each.field for each in error.problems} & shared.keys()
            shared = {
                name: own for name, own in shared.items() if at_fault and name not in at_fault
            }
        else:
            break
    return texts | shared
