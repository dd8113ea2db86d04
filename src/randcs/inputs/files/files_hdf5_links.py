"""Every name in an HDF5 file, with what it stands for.

h5py's `visititems` gives each object once and passes over soft links, so an array would lack the
very name that its author gave it. Links are followed here, but never out of the file: it is read
as a stream, from which HDF5 would take the other file's bytes too, and so give the wrong array.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from typing import Any

_MOST_HOPS = 16  # HDF5's own limit on a chain of soft links
_MOST_NAMES_OF_A_GROUP = 8  # groups that link to each other have more paths than could be listed

_WAY_OUT = "give that file, or copy the array into this one"


class OutOfReach(Exception):
    """What a name stands for cannot be read. The text goes on from the name, and says why."""


def walk(root: Any, enters: Callable[[str, Any], bool]) -> Iterator[tuple[str, Any]]:
    """Go through a file, level by level.

    Args:
        root: the open file.
        enters: says of a group's path and the group whether to go into it.

    Yields:
        Each path, with its dataset or its group, or else an `OutOfReach`.
    """
    import h5py

    times_entered: Counter[Any] = Counter()
    waiting = deque([("", [root["/"]])])  # a group's path, and the groups from the root to it
    while waiting:
        prefix, lineage = waiting.popleft()
        for name in lineage[-1]:
            path = f"{prefix}{name}"
            try:
                item = _follow(lineage[-1], name, _MOST_HOPS)
                _check_sources(item)
            except OutOfReach as reason:
                yield path, reason
                continue
            yield path, item

            is_a_new_group = isinstance(item, h5py.Group) and item not in lineage
            if is_a_new_group and enters(path, item):
                times_entered[item.id] += 1
                if times_entered[item.id] <= _MOST_NAMES_OF_A_GROUP:
                    waiting.append((f"{path}/", [*lineage, item]))


def _follow(group: Any, name: str, hops_left: int) -> Any:
    """Step by step, since any part of a soft link's path may be a link to another file."""
    import h5py

    link = group.get(name, getlink=True) if isinstance(group, h5py.Group) else None
    if link is None:
        raise OutOfReach(f"is a link to {name}, which is not there; mend the link")
    if isinstance(link, h5py.ExternalLink):
        raise OutOfReach(f"is a link to {link.path!r} in {link.filename!r}; {_WAY_OUT}")
    if not isinstance(link, h5py.SoftLink):
        return group[name]
    if not hops_left:
        raise OutOfReach("is a link that leads round in a loop; mend the link")

    item = group["/"] if link.path.startswith("/") else group
    for part in link.path.split("/"):
        if part not in ("", "."):
            item = _follow(item, part, hops_left - 1)
    return item


def _check_sources(item: Any) -> None:
    """A virtual dataset is made of others. HDF5 puts zeros for one that it cannot find."""
    if not getattr(item, "is_virtual", False):
        return
    for source in item.virtual_sources():
        if source.file_name != ".":  # which stands for this file
            raise OutOfReach(f"takes its numbers from {source.file_name!r}; {_WAY_OUT}")
        if source.dset_name not in item.file:
            raise OutOfReach(f"takes its numbers from {source.dset_name}, which is not there")
