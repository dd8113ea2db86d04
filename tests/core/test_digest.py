"""The digest that keys, seeds and fingerprints rest on."""

from randcs.core.digest import digest


def test_it_is_the_blake2b_of_rfc_7693():
    assert digest("abc", size=64).startswith("ba80a53f981c4d0d6a2797b69f12f6e9")


def test_parts_are_hashed_as_if_joined():
    assert digest("a", b"bc") == digest("abc")
