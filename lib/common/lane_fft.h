// Power-of-two transforms with an independent signal in each SIMD lane.
//
// Synthesis leaves its samples in bit-reversed order and analysis takes them so. Neither
// pays for a permutation: a caller that cares about the order asks `place_of`.
#pragma once

#include "simd.h"

namespace ncofdmim {
namespace {

// a exp(2 pi j Sign Sixteenths / 16), for Sixteenths in [0, 8).
template <int Sign, int Sixteenths>
INLINE ComplexVec rotated(ComplexVec a)
{
    constexpr float cosines[] = { 1.f, 0.92387953f, 0.70710678f, 0.38268343f, 0.f };
    if constexpr (Sixteenths == 0) {
        return a;
    } else if constexpr (Sixteenths >= 4) {
        const ComplexVec b = rotated<Sign, Sixteenths - 4>(a);
        return Sign > 0 ? ComplexVec{ -b.im, b.re } : ComplexVec{ b.im, -b.re };
    } else {
        return times(a, Complex{ cosines[Sixteenths], Sign * cosines[4 - Sixteenths] });
    }
}

template <int Size, int Pair = 0>
INLINE void small_synthesis(ComplexVec* x)
{
    if constexpr (Pair < Size / 2) {
        const ComplexVec a = x[Pair], b = x[Pair + Size / 2];
        x[Pair] = a + b;
        x[Pair + Size / 2] = rotated<1, 16 * Pair / Size>(a - b);
        small_synthesis<Size, Pair + 1>(x);
    } else if constexpr (Size > 2) {
        small_synthesis<Size / 2>(x);
        small_synthesis<Size / 2>(x + Size / 2);
    }
}

template <int Size, int Pair = 0>
INLINE void small_analysis(ComplexVec* x)
{
    if constexpr (Pair == 0 && Size > 2) {
        small_analysis<Size / 2>(x);
        small_analysis<Size / 2>(x + Size / 2);
    }
    if constexpr (Pair < Size / 2) {
        const ComplexVec a = x[Pair], b = rotated<-1, 16 * Pair / Size>(x[Pair + Size / 2]);
        x[Pair] = a + b;
        x[Pair + Size / 2] = a - b;
        small_analysis<Size, Pair + 1>(x);
    }
}

class LaneFft
{
public:
    explicit LaneFft(Index size) : d_size(size), d_roots(size)
    {
        fill_phasors(1.0 / size, size, d_roots);
    }

    // Calls visit(samples) on runs of the unscaled inverse transform of x, while they are
    // in registers. With Back, x becomes the forward transform of what visit left in them;
    // without, x is spoilt.
    template <bool Back, class Visit>
    INLINE void through(ComplexVec* x, Visit visit) const
    {
        Index block = d_size;
        for (; block > 16; block /= 8)
            radix8<true>(x, block);
        switch (block) {
        case 1:
            leaves<1, Back>(x, visit);
            break;
        case 2:
            leaves<2, Back>(x, visit);
            break;
        case 4:
            leaves<4, Back>(x, visit);
            break;
        case 8:
            leaves<8, Back>(x, visit);
            break;
        default:
            leaves<16, Back>(x, visit);
        }
        if constexpr (Back)
            for (block *= 8; block <= d_size; block *= 8)
                radix8<false>(x, block);
    }

    // The forward transform of what `through` visits, in that order.
    void back(ComplexVec* x) const
    {
        Index block = d_size;
        for (; block > 16; block /= 8) {
        }
        switch (block) {
        case 1:
            break;
        case 2:
            leaves_back<2>(x);
            break;
        case 4:
            leaves_back<4>(x);
            break;
        case 8:
            leaves_back<8>(x);
            break;
        default:
            leaves_back<16>(x);
        }
        for (block *= 8; block <= d_size; block *= 8)
            radix8<false>(x, block);
    }

    // Where among what `through` visits a signal's bin lies. Synthesis puts it at -bin.
    Index place_of(Index bin) const
    {
        Index place = 0, value = -bin & (d_size - 1);
        for (Index size = d_size; size > 1; size /= 2, value /= 2)
            place = 2 * place + value % 2;
        return place;
    }

private:
    template <int Size>
    INLINE void leaves_back(ComplexVec* x) const
    {
        for (ComplexVec* const end = x + d_size; x < end; x += Size)
            small_analysis<Size>(x);
    }

    template <int Size, bool Back, class Visit>
    INLINE void leaves(ComplexVec* x, Visit visit) const
    {
        for (ComplexVec* const end = x + d_size; x < end; x += Size) {
            ComplexVec leaf[Size];
            UNROLL
            for (int n = 0; n < Size; ++n)
                leaf[n] = { x[n].re, x[n].im };
            small_synthesis<Size>(leaf);
            visit(leaf);
            if constexpr (Back) {
                small_analysis<Size>(leaf);
                UNROLL
                for (int n = 0; n < Size; ++n)
                    x[n] = { leaf[n].re, leaf[n].im };
            }
        }
    }

    template <bool Synthesis>
    void radix8(ComplexVec* x, Index block) const
    {
        constexpr int reversed[] = { 0, 4, 2, 6, 1, 5, 3, 7 };
        const Index stride = block / 8, root_step = d_size / block;
        const Complex* const roots = d_roots;
        for (ComplexVec* const end = x + d_size; x < end; x += block) {
            for (Index n = 0; n < stride; ++n) {
                ComplexVec v[8];
                UNROLL
                for (int q = 0; q < 8; ++q)
                    v[q] = { x[n + q * stride].re, x[n + q * stride].im };
                if constexpr (Synthesis)
                    small_synthesis<8>(v);
                UNROLL
                for (int q = 1; q < 8; ++q) {
                    const Complex twiddle = roots[n * root_step * reversed[q]];
                    v[q] = Synthesis ? times(v[q], twiddle) : times_conjugate(v[q], twiddle);
                }
                if constexpr (!Synthesis)
                    small_analysis<8>(v);
                UNROLL
                for (int q = 0; q < 8; ++q)
                    x[n + q * stride] = { v[q].re, v[q].im };
            }
        }
    }

    Index d_size;
    Scratch<Complex> d_roots;
};

} // namespace
} // namespace ncofdmim
