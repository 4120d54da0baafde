"""Listing a function's keyword options in its help, from the options' own rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from phylo_core.model.option_values import Option, one_of

Function = TypeVar("Function", bound=Callable[..., Any])
_PLACE = "{options}"


def lists(options: Sequence[Option]) -> Callable[[Function], Function]:
    """A decorator that puts a line for each of these options where the docstring has {options}."""

    def fill_in(function: Function) -> Function:
        if function.__doc__:  # python -OO drops them
            before, _, _ = function.__doc__.partition(_PLACE)
            _, _, indent = before.rpartition("\n")
            lines = f"\n{indent}".join(map(_line, options))
            function.__doc__ = function.__doc__.replace(_PLACE, lines)
        return function

    return fill_in


def _line(option: Option) -> str:
    values = one_of(map(repr, option.choices)) if option.choices else option.metavar or "True"
    return f"{option.field}={values}: {option.help}"
