"""Names and labels take up to 500 characters, and captions and notes up to 5,000."""

import pytest

from randcs.core.errors import InputError
from randcs.inputs.settings.from_python import Keywords, read_call

pytestmark = pytest.mark.slow

POINT = {"method": "theirs", "x": 3, "value": 0.5}


def figure(**keys):
    return {"figures": {"f": {"x": "s", **keys}}}


def published(credit="Somebody", **cells):
    return figure(published={"credit": credit, "points": [POINT | cells]})


def checked(keywords):
    return read_call(None, Keywords({"n": 60, "s": 3, "methods": "htp"} | keywords)).checked()


def needing(name, value):
    entry = {"_target_": "mine.solve", "_needs_": [name]}
    return {"method": {"mine": entry}, "parameters": {name: value}}


WAYS_IN = [
    ("study", 500, lambda text: {"study": text}),
    ("method", 500, lambda text: {"methods": {text: "sp"}}),
    ("method.htp._label_", 500, lambda text: {"method": {"htp": {"_label_": text}}}),
    ("method.htp._note_", 5000, lambda text: {"method": {"htp": {"_note_": text}}}),
    ("method.sp._sweep_.a", 500, lambda text: {"method": {"sp": {"_sweep_": {"a": [text]}}}}),
    ("parameters.law", 500, lambda text: needing("law", ["a", text])),
    ("measures", 500, lambda text: {"measures": {text: "mine.f"}}),
    (
        "measures.m._label_",
        500,
        lambda text: {"measures": {"m": {"_target_": "mine.f", "_label_": text}}},
    ),
    ("style.names", 500, lambda text: {"style": {"names": {text: "a"}}}),
    ("style.names.k", 500, lambda text: {"style": {"names": {"k": text}}}),
    ("figures.f.xlabel", 500, lambda text: figure(xlabel=text)),
    ("figures.f.caption", 5000, lambda text: figure(caption=text)),
    ("figures.f.published.credit", 500, published),
    ("figures.f.published.points.method", 500, lambda text: published(method=text)),
]


@pytest.mark.parametrize(("key", "limit", "keywords"), WAYS_IN, ids=[way[0] for way in WAYS_IN])
def test_a_text_is_taken_up_to_its_limit(key, limit, keywords):
    checked(keywords("x" * limit))
    with pytest.raises(InputError, match=f"^{key} has a text of {limit + 1:,} characters"):
        checked(keywords("x" * (limit + 1)))


@pytest.mark.parametrize(
    "keywords",
    [
        lambda text: needing(text, 1),
        lambda text: {"methods": text},
        lambda text: {"figures": {text: {}}},
        lambda text: {"style": {"font": text}},
    ],
)
def test_a_refusal_does_not_print_a_huge_text(keywords):
    with pytest.raises(InputError) as refusal:
        checked(keywords("x" * 10**5))
    assert len(str(refusal.value)) < 1000
