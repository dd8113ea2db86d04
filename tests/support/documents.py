"""Following a page of the docs, as a reader would."""

import re
import runpy
import shlex
import shutil
import subprocess
from contextlib import chdir

from commands import here
from problems import ROOT


def follow(page, folder, *overrides):
    """A block that starts with a file's name in a comment is saved, and any other is run.

    Its commands also get the `overrides`, which make a long example short.
    """
    text = (ROOT / "docs" / page).read_text("utf-8")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if name := re.match(r"[#%] ([\w/]+\.(?:py|yaml|tex|m))\n", code):
            (folder / name[1]).parent.mkdir(exist_ok=True)
            (folder / name[1]).write_text(code, "utf-8")
        elif language == "python":
            (folder / "example.py").write_text(code, "utf-8")
            with chdir(folder):
                runpy.run_path("example.py", run_name="__main__")
        elif language == "sh":
            for program, *words in map(shlex.split, code.splitlines()):
                if program == "randcs":
                    here(folder, *words, *overrides)
                elif program != "pdflatex" or has_ieee_latex():
                    done = subprocess.run(
                        [program, *words], cwd=folder, capture_output=True, input=b""
                    )
                    assert done.returncode == 0, done.stdout.decode()


def has_ieee_latex():
    if not (shutil.which("pdflatex") and shutil.which("kpsewhich")):
        return False
    return subprocess.run(["kpsewhich", "IEEEtran.cls"], capture_output=True).returncode == 0


def stand_in_for_pictures(patch):
    """Spare reports their drawing, which is most of their time. Returns what they ask for."""
    asked = []

    def pictures(tasks):
        asked.extend(tasks)
        return enumerate([dict.fromkeys(("pdf", "svg", "png"), b"picture")] * len(tasks))

    patch.setattr("randcs.report.build.pictures", pictures)
    return asked
