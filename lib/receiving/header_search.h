// The score of every possible header.
#pragma once

#include "../common/memory.h"

namespace ncofdmim {
namespace {

// `scores` has a power of two of columns, so that a mask keeps every rank within them.
void header_scores(Matrix<const float> scores, Matrix<const uint16_t> ranks, float* totals)
{
    const Index mask = scores.columns - 1;
    memset(totals, 0, ranks.columns * sizeof(float));
    for (Index cluster = 0; cluster < scores.rows; ++cluster) {
        const float* __restrict const own = row_of(scores, cluster);
        const uint16_t* __restrict const sent = row_of(ranks, cluster);
        float* __restrict const sums = totals;
        for (Index header = 0; header < ranks.columns; ++header)
            sums[header] += own[sent[header] & mask];
    }
}

} // namespace
} // namespace ncofdmim
