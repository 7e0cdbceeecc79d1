"""Maximum-likelihood detection of a header that is too faint, or too damaged, to decode.

Of a header's 40 bits only about 14 carry information, so every possible header can be scored. That
reaches several dB deeper than decoding does. With m[c, r] the sum of the tone LLRs of pattern r in
cluster c, the score of a header that sends the patterns r[c] is its log-likelihood ratio against
random symbols:

    sum over c of (m[c, r[c]] - log(mean over r of exp(m[c, r])))

The payload's CRC covers the header, so a wrong guess can deliver nothing.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import AnyArray, Floats
from ...coding.field import Field
from ...frames.layout import Layout
from ...kernel import accelerated
from ...waveform.codebook import MAX_TABLE_BITS, pattern_table

# In nats, beyond the log of the number of headers. Chance passes it once in e^7 searches.
_MARGIN = 7
# Clusters times headers in the table, which is then 8 MiB. Larger headers are not searched for.
_MOST_ENTRIES = 1 << 22


class HeaderSearch:
    def __init__(
        self, layout: Layout, field: Field, likely: Callable[[Layout], Sequence[bytes]]
    ) -> None:
        self._layout, self._field, self._likely = layout, field, likely

    def best(self, llrs: Floats) -> bytes | None:
        """From the log-likelihood (symbols, N) that each tone is on."""
        config = self._field.config
        headers, ranks = _table(self._layout, self._field, self._likely)
        if not headers:
            return None
        clusters = llrs.reshape(-1, config.cluster_size)
        scores = clusters[:, pattern_table(config)].sum(axis=2)
        scores -= scores.max(axis=1, keepdims=True)
        scores -= np.log(np.exp(scores).mean(axis=1, keepdims=True))
        totals = header_scores(scores, ranks)
        index = int(totals.argmax())
        return headers[index] if totals[index] > math.log(len(headers)) + _MARGIN else None


@functools.lru_cache(maxsize=8)
def _table(
    layout: Layout, field: Field, likely: Callable[[Layout], Sequence[bytes]]
) -> tuple[Sequence[bytes], AnyArray]:
    """The headers, and (clusters, headers) the patterns that each one sends."""
    bits, clusters = field.config.bits_per_cluster, field.symbols * field.config.clusters
    headers = likely(layout) if bits <= MAX_TABLE_BITS else ()
    if not headers or clusters * max(len(headers), 1 << bits) > _MOST_ENTRIES:
        return (), np.empty(0, np.uint16)
    sent = field.channel_bits(headers).reshape(len(headers), clusters, bits)
    ranks = sent @ (1 << np.arange(bits, dtype=np.uint16)[::-1])
    return headers, np.ascontiguousarray(ranks.T, np.uint16)


@accelerated
def header_scores(scores: Floats, ranks: AnyArray) -> Floats:
    """(headers,) the sums of scores (clusters, patterns) at uint16 ranks (clusters, headers)."""
    return np.asarray(np.take_along_axis(scores, ranks, axis=1).sum(axis=0))
