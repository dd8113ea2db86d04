"""A user's solver in a file, with a helper package that a test can edit."""

MINE = ("+method.mine._target_=mine.solve", "methods=mine", "workers=1")
SOLVER = """import numpy as np
from helpers.levels import LEVEL
def solve(A, b):
    v = A.T @ b
    return np.where(abs(v) > LEVEL, v, 0)
"""


def write_solver(folder, source=SOLVER):
    (folder / "helpers").mkdir()
    (folder / "helpers/__init__.py").write_text("from . import levels")
    set_level(folder, 0.5)
    (folder / "mine.py").write_text(source)
    return folder


def set_level(folder, level):
    (folder / "helpers/levels.py").write_text(f"LEVEL = {level}")
