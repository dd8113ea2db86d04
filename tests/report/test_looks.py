"""Each method's label, colour and marker."""

import pytest
from made_up import chart, made_up

from randcs.report.style import looks_of, stated_looks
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


@pytest.mark.parametrize(
    ("shown", "label"), [(["omp_batched", "htp"], "OMP"), (["omp_batched", "omp"], "OMP batched")]
)
def test_the_batched_omp_is_plain_omp_unless_the_other_is_shown(shown, label):
    rows = made_up("n=100", "s=2", "methods=[omp,omp_batched,htp]")
    assert chart(rows, methods=shown).looks["omp_batched"].label == label


@pytest.mark.parametrize(("target", "label"), [("mine.htp", "htp"), ("randcs.baselines.sp", "HTP")])
def test_a_built_in_look_goes_only_with_a_function_of_ours(target, label):
    rows = made_up("n=100", "s=2", "methods=htp")
    settings = rows["settings"].str.replace("randcs.baselines.htp", target)
    look = chart(rows.assign(settings=settings)).looks["htp"]
    assert (look.label, look.featured) == (label, label == "htp")


def test_a_namesake_keeps_the_built_in_label_if_it_states_it():
    assert stated_looks({"sp": {"_target_": "mine.sp", "_label_": "SP"}}) == {"sp": {"label": "SP"}}
