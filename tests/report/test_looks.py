"""Each method's label, colour and marker."""

import pytest

from randcs.report.looks import looks_of
from randcs.store.records import Record

NAMES = [f"method{number}" for number in range(5, 0, -1)]
RECORDS = [Record("", "a", looks={name: {}}, first=str(age)) for age, name in enumerate(NAMES)]


def test_users_methods_differ_in_colour():
    assert len({look.color for look in looks_of(NAMES, RECORDS).values()}) == 5


@pytest.mark.parametrize("count", range(1, 5))
def test_a_new_method_changes_no_look(count):
    assert looks_of(NAMES[:count], RECORDS[:count]).items() <= looks_of(NAMES, RECORDS).items()


@pytest.mark.parametrize("count", range(1, 5))
def test_leaving_a_method_out_changes_no_look(count):
    assert looks_of(NAMES[count:], RECORDS).items() <= looks_of(NAMES, RECORDS).items()
