"""Keeps a Python block alive for as long as a flowgraph may run it, and no longer.

connect() keeps no Python reference, and running a collected block is a segfault. So whatever
connects one of our blocks is made to hold it. A hierarchical block may itself be unreferenced,
so it is handed on in the same way when it is connected in turn.
"""

import inspect
import weakref
from collections.abc import Iterator
from typing import Any

from gnuradio import gr

_CHILDREN, _PARENT = "_ncofdmim_children", "_ncofdmim_parent"

# What may be in use, although we have not seen anything connect it.
_without_owner: set[Any] = set()


def hand_to_connector(block: Any) -> None:
    """Call from `to_basic_block`: the flowgraph that is connecting `block` now holds it."""
    owner = _connector()
    if owner is block:  # a hierarchical block that is wiring its own ports
        return
    if owner is None:
        if _parent_of(block) is None:
            _without_owner.add(block)
        return
    if _CHILDREN not in vars(owner) and not isinstance(owner, gr.top_block):
        _follow(owner)
    vars(owner).setdefault(_CHILDREN, set()).add(block)
    vars(block)[_PARENT] = weakref.ref(owner)
    _without_owner.discard(block)


def flowgraph_members(block: Any) -> Iterator[Any]:
    """Our blocks in the flowgraph that holds `block`, and the hierarchical ones around them."""
    while (parent := _parent_of(block)) is not None:
        block = parent
    unvisited = [block]
    while unvisited:
        yield (member := unvisited.pop())
        unvisited += vars(member).get(_CHILDREN, ())


def _parent_of(block: Any) -> Any:
    reference = vars(block).get(_PARENT)
    return reference() if reference else None


def _connector() -> Any:
    """The top or hierarchical block whose connect() is on the stack, or None."""
    frame = inspect.currentframe()
    while frame:
        in_gnuradio = frame.f_globals.get("__name__") == gr.hier_block2.__module__
        if in_gnuradio and "self" in frame.f_locals:
            return frame.f_locals["self"]
        frame = frame.f_back
    return None


def _follow(hierarchy: Any) -> None:
    original = hierarchy.to_basic_block

    def to_basic_block() -> Any:
        hand_to_connector(hierarchy)
        return original()

    hierarchy.to_basic_block = to_basic_block
    _without_owner.add(hierarchy)
