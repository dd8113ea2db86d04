"""What a function of the user's asks for, by the names of its arguments."""

import inspect
from dataclasses import dataclass, field
from typing import Any

_BY_POSITION = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class Arguments:
    """The `names` that can be given by name, those of them that are `required`, and `defaults`.

    `takes_any` says whether it has `**keywords`.
    """

    names: tuple[str, ...] = ()
    required: tuple[str, ...] = ()
    defaults: dict[str, Any] = field(default_factory=dict)
    takes_any: bool = False


def signature_of(function: Any) -> inspect.Signature:
    """A PyTorch module's is that of its `forward`, since its own call takes anything."""
    is_a_module = hasattr(function, "register_forward_hook") and not isinstance(function, type)
    return inspect.signature(function.forward if is_a_module else function)


def arguments_of(function: Any, after: int = 0) -> Arguments:
    """Read a function's signature.

    Args:
        function: any callable. What a `functools.partial` has bound is not asked for.
        after: how many arguments it is given by position first, whatever their names.

    Returns:
        Its other arguments. There are none if it has no signature, as compiled code may not.
    """
    try:
        parameters = list(signature_of(function).parameters.values())
    except (TypeError, ValueError):
        return Arguments()
    positional = [parameter for parameter in parameters if parameter.kind in _BY_POSITION]
    taken = {parameter.name for parameter in positional[:after]}
    taken.update(getattr(function, "keywords", ()))
    left = [p for p in parameters if p.kind in _BY_NAME and p.name not in taken]
    return Arguments(
        names=tuple(parameter.name for parameter in left),
        required=tuple(p.name for p in left if p.default is inspect.Parameter.empty),
        defaults={p.name: p.default for p in left if p.default is not inspect.Parameter.empty},
        takes_any=any(p.kind is inspect.Parameter.VAR_KEYWORD for p in parameters),
    )
