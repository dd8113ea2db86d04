"""Methods that are often drawn together differ in colour, for a colour-blind reader too."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from randcs.core.packaged import builtin_entries, packaged

# On linear RGB, from Machado, Oliveira and Fernandes (2009), at full severity.
EYES = {
    "normal": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}
# The two steps into Ottosson's OKLab, where equal distances look about equal.
TO_CONES = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
TO_OKLAB = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
PLAINLY = 0.07  # Okabe and Ito's green and pink, from their palette for this purpose, have 0.076


def as_seen(name, eye):
    rgb = np.array(to_rgb(builtin_entries().get(name, {"_color_": name})["_color_"]))
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return TO_OKLAB @ np.cbrt(TO_CONES @ np.clip(eye @ linear, 0, 1))


def too_close(names, least):
    return [
        (one, other, reader)
        for one, other in combinations(names, 2)
        for reader, eye in EYES.items()
        if np.linalg.norm(as_seen(one, eye) - as_seen(other, eye)) < least
    ]


@pytest.mark.parametrize("preset", packaged("experiment"))
def test_the_methods_of_a_preset_differ_plainly(preset):
    of_the_paper = ["rand", "gpsr", "dws", "omp", "biht", "nbiht"]
    assert not too_close(packaged("experiment")[preset].get("methods", of_the_paper), PLAINLY)


def test_htp_is_far_from_the_other_curves_of_the_tutorial():
    for other in ("omp_batched", "oracle", "crimson"):
        assert not too_close(["htp", other], 2.5 * PLAINLY)


def test_red_and_green_are_told_apart_by_a_normal_eye_alone():
    assert {reader for *_, reader in too_close(["#CC3311", "#997700"], PLAINLY)} == {"deutan"}
