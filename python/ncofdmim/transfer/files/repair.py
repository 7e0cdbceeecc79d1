"""Repair packets: a Reed-Solomon erasure code over groups of a file's pieces.

A file is cut into stripes, and a stripe's pieces are dealt out to its groups in turn, so that a
run of lost packets costs each group only a few. The groups depend on the file alone.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence

_GROUP_PIECES, _STRIPE_GROUPS = 128, 32
MOST_REPAIRS = 128  # of one group: the code has 256 shares


def stripe_count(pieces: int) -> int:
    return -(-pieces // (_GROUP_PIECES * _STRIPE_GROUPS))


def group_count(pieces: int) -> int:
    """Every group's number is below this, though not every number has a group."""
    return _STRIPE_GROUPS * stripe_count(pieces)


def stripe(pieces: int, index: int) -> range:
    count = stripe_count(pieces)
    return range(index * pieces // count, (index + 1) * pieces // count)


def groups_in(pieces: int, index: int) -> range:
    """The numbers of a stripe's groups."""
    count = -(-len(stripe(pieces, index)) // _GROUP_PIECES)
    return range(_STRIPE_GROUPS * index, _STRIPE_GROUPS * index + count)


def members(pieces: int, group: int) -> range:
    """The pieces of a group: none, if there is no such group."""
    index, place = divmod(group, _STRIPE_GROUPS)
    if index >= stripe_count(pieces) or group not in (groups := groups_in(pieces, index)):
        return range(0)
    return stripe(pieces, index)[place :: len(groups)]


def group_of(pieces: int, number: int) -> int:
    index = ((number + 1) * stripe_count(pieces) - 1) // pieces
    groups = groups_in(pieces, index)
    return groups[(number - stripe(pieces, index).start) % len(groups)]


def encode(group: Sequence[bytes], count: int) -> list[bytes]:
    """The first `count` repairs of a group's pieces, which have equal lengths."""
    import zfec

    size = len(group)
    return list(zfec.Encoder(size, size + count).encode(tuple(group))[size:])


def recover(
    group: Sequence[bytes | None], repairs: Mapping[int, bytes]
) -> Iterator[tuple[int, bytes]]:
    """The place and bytes of each piece that is None, from at least as many numbered repairs."""
    import zfec

    size, gaps = len(group), [place for place, piece in enumerate(group) if piece is None]
    blocks, shares = list(group), list(range(size))
    for place, number in zip(gaps, itertools.islice(repairs, len(gaps)), strict=True):
        blocks[place], shares[place] = repairs[number], size + number
    whole = zfec.Decoder(size, size + MOST_REPAIRS).decode(blocks, shares)
    return ((place, bytes(whole[place])) for place in gaps)
