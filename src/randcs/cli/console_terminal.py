"""Tables on the terminal."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def print_table(
    title: str, heads: list[str], lines: Iterable[Iterable[object]], *, left: int = 0
) -> None:
    """Print every cell as plain text, and in full. The first `left` columns align left."""
    out = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, name in enumerate(heads):
        out.add_column(Text(str(name)), justify="left" if place < left else "right")
    for cells in lines:
        out.add_row(*(Text(str(cell)) for cell in cells))
    console = Console(width=10_000)
    console.print(Text(f"\n{title}", style="bold"))
    console.print(out)
