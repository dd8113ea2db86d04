"""Laying out the folder that Octave works in.

Functions are looked for in this order: the user's, ours that go `ahead` of Octave's own, Octave's,
and ours that go `behind`. So a stand-in for a missing function gives way to any real one.
"""

from dataclasses import dataclass
from pathlib import Path

from randcs.trial.octave.child import M_FILES
from randcs.trial.octave.reach import Bundle
from randcs.trial.octave.source import OUTPUTS, Source

CALL_FUNCTION = "randcs_call"
LINES_BEFORE_THE_CALL = 2
LINES_AFTER_THE_CALL = len(OUTPUTS) + 1

# These would wait for a person, or need a screen. Each becomes a function that does nothing.
_IGNORED = """
    keyboard pause dbstop beep clc commandwindow waitbar waitfor waitforbuttonpress uiwait msgbox
    figure close clf cla shg gcf gca newplot axes subplot tiledlayout nexttile drawnow refresh hold
    plot plot3 plotyy semilogx semilogy loglog stem stem3 scatter scatter3 bar barh errorbar area
    histogram line patch fill rectangle spy quiver mesh surf pcolor contour contourf image imagesc
    imshow title sgtitle xlabel ylabel zlabel legend text annotation grid box axis xlim ylim zlim
    caxis clim xticks yticks xticklabels yticklabels xline yline yyaxis view shading colorbar
    colormap saveas savefig print getframe movegui
"""
# A handle to nothing is [], which `set`, `get` and `delete` all accept.
_DOES_NOTHING = "function varargout = {} (varargin)\n  varargout = cell (1, nargout);\nend\n"


@dataclass(frozen=True)
class Stage:
    """Where things lie.

    Attributes:
        root: holds the user's files.
        current: stands for the folder in which the run was started.
        ahead: the folders for the front of Octave's path.
        behind: the one for its end.
    """

    root: Path
    current: Path
    ahead: list[Path]
    behind: Path = M_FILES / "behind"


def lay_out(bundle: Bundle, folder: Path) -> Stage:
    """Write a bundle's files, its call and our stand-ins into an empty folder."""
    root = folder / "files"
    bundle.unpack(root)

    ours = folder / "randcs"
    ours.mkdir()
    for name in _IGNORED.split():
        (ours / f"{name}.m").write_text(_DOES_NOTHING.format(name))
    (ours / f"{CALL_FUNCTION}.m").write_text(_as_a_function(bundle.source), "utf-8")

    users = [root / name for name in bundle.path]
    return Stage(root, root / bundle.current, [*users, ours, M_FILES / "ahead"])


def _as_a_function(source: Source) -> str:
    """A function is parsed once, off the clock, where `eval` would parse the call in each trial."""
    inputs = ", ".join(["A", "b", *source.variables])
    lines = [
        f"function [{', '.join(OUTPUTS)}] = {CALL_FUNCTION} ({inputs})",
        f"{' = '.join(OUTPUTS)} = [];",
        source.call,
    ]
    # The call, or a script in it, may have cleared the variables.
    lines += [f'if (! exist ("{name}", "var")) {name} = []; end' for name in OUTPUTS]
    lines.append("end")
    return "\n".join(lines) + "\n"
