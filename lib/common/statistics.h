// Sums and order statistics.
#pragma once

#include "simd.h"

namespace ncofdmim {
namespace {

// The sums of the even and of the odd lanes.
template <int Width = lanes>
INLINE Complex pair_totals(typename Floats<Width>::type v)
{
    if constexpr (Width == 4) {
        return { v[0] + v[2], v[1] + v[3] };
    } else {
        typename Floats<Width / 2>::type halves[2];
        memcpy(halves, &v, sizeof v);
        return pair_totals<Width / 2>(halves[0] + halves[1]);
    }
}

// The sums of the even and of the odd values.
INLINE Complex pair_sums(const float* values, Index count)
{
    Vec sums{};
    Index i = 0;
    for (; i + lanes <= count; i += lanes)
        sums += load(values + i);
    Complex total = pair_totals(sums);
    for (; i < count; ++i)
        (i % 2 ? total.im : total.re) += values[i];
    return total;
}

// The sum of term(0) .. term(count - 1), in four parts that need not wait for each other.
template <class Term>
INLINE Vec sum_of(Index count, Term term)
{
    Vec parts[4] = {};
    Index n = 0;
    for (; n + 4 <= count; n += 4) {
        UNROLL
        for (int i = 0; i < 4; ++i)
            parts[i] += term(n + i);
    }
    for (; n < count; ++n)
        parts[0] += term(n);
    return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

INLINE float mean_of(const float* values, Index count)
{
    const Complex sums = pair_sums(values, count);
    return (sums.re + sums.im) / count;
}

// The two below find the value that sorting would put at index `rank`, bit by bit: floats that
// are not negative sort like their bits.
inline float ranked(const float* values, Index count, Index rank)
{
    uint32_t found = 0;
    float value = 0;
    for (uint32_t bit = 1u << 30; bit; bit /= 2) {
        const uint32_t trial = found | bit;
        memcpy(&value, &trial, sizeof value);
        int not_below = 0;
        for (Index i = 0; i < count; ++i)
            not_below += values[i] >= value;
        found = not_below >= count - rank ? trial : found;
    }
    memcpy(&value, &found, sizeof value);
    return value;
}

inline Vec ranked(const Vec* values, Index count, Index rank)
{
    Mask found{};
    for (int32_t bit = 1 << 30; bit; bit /= 2) {
        const Mask trial = found | bit;
        Mask not_below{};
        for (Index i = 0; i < count; ++i)
            not_below -= values[i] >= Vec(trial);
        found = not_below >= int32_t(count - rank) ? trial : found;
    }
    return Vec(found);
}

} // namespace
} // namespace ncofdmim
