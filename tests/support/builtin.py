"""The built-in methods, called as `randcs recover` calls them."""

import sys
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from unittest.mock import patch

import numba

from randcs.cli.recover_flags import keywords_for, method_named
from randcs.core.imports import locate
from randcs.core.packaged import builtin_entries

ENTRIES = builtin_entries()
INSTALLED = [name for name, entry in ENTRIES.items() if find_spec(entry.get("_library_", "numpy"))]
LASSOS = [name for name in INSTALLED if ENTRIES[name].get("_lasso_")]


def solve(name, A, b, **settings):
    """The method's answer under its entry's settings, and these beside or in place of them."""
    method = method_named(name)
    asked_of_the_user = {key: settings[key] for key in ("sparsity", "sigma") if key in settings}
    return locate(method.target)(A, b, **keywords_for(method, asked_of_the_user) | settings)


def _forget_skglm():
    names = [name for name in sys.modules if name.partition(".")[0] == "skglm"]
    return {name: sys.modules.pop(name) for name in names}


@contextmanager
def uncompiled_skglm():
    """skglm's own code as plain Python. It caches nothing, and compiles for 15 s a process."""
    compiled = _forget_skglm()
    with patch.object(numba.config, "DISABLE_JIT", True):
        import_module("skglm")
    try:
        with patch("skglm.utils.jit_compilation.jitclass", lambda spec: lambda kind: kind):
            yield
    finally:
        _forget_skglm()
        sys.modules.update(compiled)
