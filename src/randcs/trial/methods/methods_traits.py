"""Refusing a method that cannot take a problem's form, with the names of those that can."""

from randcs.core.errors import InputError
from randcs.core.packaged import builtin_entries
from randcs.trial.methods.entries import Method


def check_takes_complex(method: Method, cause: str) -> None:
    """Raise `InputError` if the `method` is for real data. `cause` says why the data is complex."""
    if not method.complex or method.gets_signs:
        raise _refusal(
            f"{cause}, and {method.name} is for real data only", "complex data", "_complex_"
        )


def check_takes_operator(method: Method, cause: str, *, sparse: bool = False) -> None:
    """Raise `InputError` if the `method` needs a dense A.

    Args:
        method: the method.
        cause: says why A is not dense.
        sparse: whether A may be a sparse matrix, whose entries can be read.
    """
    if not method.operator and not (sparse and method.sparse):
        fault = f"{cause}, and {method.name} needs the entries of A"
        raise _refusal(fault + (" as a dense array" if sparse else ""), "an operator", "_operator_")


def check_takes_channels(method: Method, cause: str) -> None:
    """Raise `InputError` if the `method` is for one vector. `cause` says why b has several."""
    if not method.channels:
        raise _refusal(f"{cause}, and {method.name} takes one vector", "many", "_channels_")


def _refusal(fault: str, form: str, trait: str) -> InputError:
    able = [name for name, entry in builtin_entries().items() if entry.get(trait)]
    return InputError(f"{fault}; the methods that take {form} are {', '.join(able)}")
