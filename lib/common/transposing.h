// Rows into the lanes of vectors, one in each, and back.
#pragma once

#include "memory.h"

#include <utility>

namespace ncofdmim {
namespace {

// Alternate lanes of a and b, from their lower or upper halves.
template <int Upper, size_t... Lane>
INLINE Vec interleave(Vec a, Vec b, std::index_sequence<Lane...>)
{
#if defined(__clang__)
    return __builtin_shufflevector(a, b, (Upper * lanes / 2 + Lane / 2 + Lane % 2 * lanes)...);
#else
    return __builtin_shuffle(a, b, Mask{ (Upper * lanes / 2 + Lane / 2 + Lane % 2 * lanes)... });
#endif
}

INLINE void transpose(Vec (&rows)[lanes])
{
    UNROLL
    for (int round = 1; round < lanes; round *= 2) {
        Vec mixed[lanes];
        UNROLL
        for (int i = 0; i < lanes / 2; ++i) {
            constexpr auto all = std::make_index_sequence<lanes>();
            mixed[2 * i] = interleave<0>(rows[i], rows[i + lanes / 2], all);
            mixed[2 * i + 1] = interleave<1>(rows[i], rows[i + lanes / 2], all);
        }
        UNROLL
        for (int i = 0; i < lanes; ++i)
            rows[i] = mixed[i];
    }
}

// columns[i] gets float first + i of every source, each in its own lane.
INLINE void load_transposed(const float* const* sources, Index first, Vec (&columns)[lanes])
{
#if defined(__AVX2__) && !defined(__AVX512F__)
    // Loading by halves spares the slow shuffles between them.
    UNROLL
    for (int half = 0; half < 8; half += 4) {
        __m256 rows[4];
        UNROLL
        for (int i = 0; i < 4; ++i)
            rows[i] = _mm256_loadu2_m128(sources[i + 4] + first + half, sources[i] + first + half);
        const __m256 a = _mm256_unpacklo_ps(rows[0], rows[1]),
                     b = _mm256_unpacklo_ps(rows[2], rows[3]);
        const __m256 c = _mm256_unpackhi_ps(rows[0], rows[1]),
                     d = _mm256_unpackhi_ps(rows[2], rows[3]);
        columns[half] = _mm256_shuffle_ps(a, b, 0x44);
        columns[half + 1] = _mm256_shuffle_ps(a, b, 0xee);
        columns[half + 2] = _mm256_shuffle_ps(c, d, 0x44);
        columns[half + 3] = _mm256_shuffle_ps(c, d, 0xee);
    }
#else
    UNROLL
    for (int lane = 0; lane < lanes; ++lane)
        columns[lane] = load(sources[lane] + first);
    transpose(columns);
#endif
}

// columns[n] gets float n of every source, each in its own lane.
inline void transpose_in(const float* const* sources, Index count, Vec* columns)
{
    Index n = 0;
    for (; n + lanes <= count; n += lanes) {
        Vec rows[lanes];
        load_transposed(sources, n, rows);
        UNROLL
        for (int i = 0; i < lanes; ++i)
            columns[n + i] = rows[i];
    }
    for (; n < count; ++n)
        for (int lane = 0; lane < lanes; ++lane)
            columns[n][lane] = sources[lane][n];
}

// A matrix's rows from `first` on, one in each lane. Spare lanes repeat the last row.
INLINE void load_rows(Matrix<const float> matrix, Index first, Vec* columns)
{
    const float* sources[lanes];
    for (int lane = 0; lane < lanes; ++lane)
        sources[lane] = row_of(matrix, smaller(first + lane, matrix.rows - 1));
    transpose_in(sources, matrix.columns, columns);
}

// The reverse: each lane becomes a row from `first` on, as far as the matrix has rows.
inline void store_rows(const Vec* columns, Index first, Matrix<float> matrix)
{
    const Index count = smaller<Index>(lanes, matrix.rows - first);
    Index n = 0;
    for (; n + lanes <= matrix.columns; n += lanes) {
        Vec rows[lanes];
        const float* sources[lanes];
        UNROLL
        for (int i = 0; i < lanes; ++i)
            sources[i] = reinterpret_cast<const float*>(columns + n + i);
        load_transposed(sources, 0, rows);
        UNROLL
        for (int lane = 0; lane < lanes; ++lane)
            if (lane < count)
                memcpy(row_of(matrix, first + lane) + n, &rows[lane], sizeof(Vec));
    }
    for (; n < matrix.columns; ++n)
        for (Index lane = 0; lane < count; ++lane)
            row_of(matrix, first + lane)[n] = columns[n][lane];
}

} // namespace
} // namespace ncofdmim
