// Sums.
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

INLINE float total(Vec v)
{
    const Complex sums = pair_totals(v);
    return sums.re + sums.im;
}

} // namespace
} // namespace ncofdmim
