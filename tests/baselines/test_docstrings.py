"""`help()` is enough to call any solver."""

import inspect
import re

import pytest

import randcs
from randcs import baselines, estimators

DECODERS = [randcs.peel, randcs.rand_estimate, randcs.rand_recover, randcs.rand_support]
PUBLIC = [
    *DECODERS,
    *(getattr(baselines, name) for name in baselines.__all__),
    *(getattr(estimators, name) for name in estimators.__all__),
    estimators.GPSR().fit,
    estimators.GPSR().predict,
]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_the_docstring_lists_each_argument_in_order_and_the_result(public):
    ending = "Attributes:" if inspect.isclass(public) else "Returns:"
    arguments, result = inspect.getdoc(public).split("Args:")[1].split(ending)
    listed = re.findall(r"^    \**(\w+): ", arguments, re.MULTILINE)
    assert listed == list(inspect.signature(public).parameters) and result.strip()
