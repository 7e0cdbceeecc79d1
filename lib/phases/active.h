// Finds a symbol's active tones.
#pragma once

#include "../common/simd.h"

namespace ncofdmim {
namespace {

// Writes the columns of the non-zero entries and returns their number.
INLINE Index find_active(const float* magnitudes, Index columns, Index* active)
{
    Index count = 0, column = 0;
#ifdef __AVX2__
    for (; column + 64 <= columns; column += 64) {
        uint64_t set = 0;
        UNROLL
        for (int i = 0; i < 64; i += 8) {
            const __m256 values = _mm256_loadu_ps(magnitudes + column + i);
            set |= uint64_t(_mm256_movemask_ps(__m256(values != 0))) << i;
        }
        for (; set; set &= set - 1)
            active[count++] = column + __builtin_ctzll(set);
    }
#endif
    for (; column < columns; ++column) {
        active[count] = column;
        count += magnitudes[column] != 0;
    }
    return count;
}

} // namespace
} // namespace ncofdmim
