"""What the two file dialogs share: their own words for options, and forgetting the last run."""

import re
from collections.abc import Iterable

from bpy.types import EnumProperty, Operator

from ..core.errors import HabError
from ..core.jobs import Job
from ..scene.outcome import Outcome

# What is in quotation marks is the user's own text.
_TERM = re.compile(r'"[^"]*"|\bleave the (\w+) option out|\bthe (\w+) option|\b([A-Z][A-Z_0-9]+)\b')


def forget_unless_given(operator: Operator, names: Iterable[str]) -> None:
    """Reset the options that Blender carried over from the last run. Those passed stay."""
    for name in names:
        if not operator.properties.is_property_set(name):
            operator.properties.property_unset(name)


def in_dialog_words(text: str, operator: Operator) -> str:
    """The message with the dialog's labels in place of a script's option names and choices."""
    properties = operator.properties.bl_rna.properties
    labels = {
        item.identifier: item.name
        for prop in properties
        if isinstance(prop, EnumProperty)
        for item in prop.enum_items
    }

    def name_of(option: str) -> str:
        option = "layout_name" if option == "layout" else option
        return properties[option].name if option in properties else option.title()

    def worded(term: re.Match[str]) -> str:
        left_out, option, choice = term.groups()
        if left_out:
            return f"reset {name_of(left_out)}"
        if option:
            return name_of(option)
        label = labels.get(choice, term[0])
        if label in text:  # The term is part of it.
            return term[0]
        return f'"{label}"' if "," in label and choice else label

    return _TERM.sub(worded, text)


def reworded(job: Job[Outcome], operator: Operator) -> Job[Outcome]:
    """The job, with its error and its warnings in the dialog's words."""
    try:
        outcome = yield from job
    except HabError as error:
        raise HabError(in_dialog_words(str(error), operator)) from None
    outcome.warnings = [in_dialog_words(warning, operator) for warning in outcome.warnings]
    return outcome
