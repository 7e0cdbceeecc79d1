// Power-of-two transforms with an independent signal in each SIMD lane.
//
// Synthesis leaves its samples in bit-reversed order and analysis takes them so. Neither
// pays for a permutation: a caller that cares about the order asks `place_of`.
#pragma once

#include "memory.h"
#include "phasors.h"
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
    explicit LaneFft(Index size) : d_size(size), d_twiddles(size)
    {
        constexpr int reversed[] = { 0, 4, 2, 6, 1, 5, 3, 7 };
        Scratch<Complex> roots(size);
        fill_phasors(1.0 / size, size, roots);
        for (Index block = size; block > 16; block /= 8)
            for (Index n = 0; n < block / 8; ++n)
                for (int q = 1; q < 8; ++q)
                    twiddles_of(block)[7 * n + q - 1] = roots[n * (size / block) * reversed[q]];
    }

    // Calls visit(samples) on runs of the unscaled inverse transform of the values source(n),
    // while they are in registers. The source may read element n of `work`.
    template <class Source, class Visit>
    INLINE void through(ComplexVec* work, Source source, Visit visit) const
    {
        leaves<false>(work, to_leaves(work, source), visit);
    }

    template <class Visit>
    INLINE void through(ComplexVec* x, Visit visit) const
    {
        through(x, Elements{ x }, visit);
    }

    // The same, and then sink(n, value) gets the forward transform of what visit left in them.
    template <class Source, class Visit, class Sink>
    INLINE void there_and_back(ComplexVec* work, Source source, Visit visit, Sink sink) const
    {
        const Index leaf = to_leaves(work, source);
        leaves<true>(work, leaf, visit);
        from_leaves(work, leaf, sink);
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
        from_leaves(x, block, Elements{ x });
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
    // An array as a source and as a sink.
    struct Elements {
        ComplexVec* x;
        INLINE ComplexVec operator()(Index n) const { return x[n]; }
        INLINE void operator()(Index n, ComplexVec value) const { x[n] = value; }
    };

    // Seven for each butterfly of the pass on blocks of that size.
    Complex* twiddles_of(Index block) const { return d_twiddles + (d_size - block); }

    // Returns the size of the leaves.
    template <class Source>
    INLINE Index to_leaves(ComplexVec* x, Source source) const
    {
        if (d_size <= 16) {
            for (Index n = 0; n < d_size; ++n)
                Elements{ x }(n, source(n));
            return d_size;
        }
        radix8<true>(d_size, source, Elements{ x });
        Index block = d_size / 8;
        for (; block > 16; block /= 8)
            radix8<true>(block, Elements{ x }, Elements{ x });
        return block;
    }

    template <class Sink>
    INLINE void from_leaves(ComplexVec* x, Index leaf, Sink sink) const
    {
        for (Index block = 8 * leaf; block < d_size; block *= 8)
            radix8<false>(block, Elements{ x }, Elements{ x });
        if (d_size > 16)
            return radix8<false>(d_size, Elements{ x }, sink);
        for (Index n = 0; n < d_size; ++n)
            sink(n, Elements{ x }(n));
    }

    template <bool Back, class Visit>
    INLINE void leaves(ComplexVec* x, Index size, Visit visit) const
    {
        switch (size) {
        case 1:
            return leaves_of<1, Back>(x, visit);
        case 2:
            return leaves_of<2, Back>(x, visit);
        case 4:
            return leaves_of<4, Back>(x, visit);
        case 8:
            return leaves_of<8, Back>(x, visit);
        default:
            return leaves_of<16, Back>(x, visit);
        }
    }

    template <int Size>
    INLINE void leaves_back(ComplexVec* x) const
    {
        for (ComplexVec* const end = x + d_size; x < end; x += Size)
            small_analysis<Size>(x);
    }

    template <int Size, bool Back, class Visit>
    INLINE void leaves_of(ComplexVec* x, Visit visit) const
    {
        for (ComplexVec* const end = x + d_size; x < end; x += Size) {
            ComplexVec leaf[Size];
            UNROLL
            for (int n = 0; n < Size; ++n)
                leaf[n] = x[n];
            small_synthesis<Size>(leaf);
            visit(leaf);
            if constexpr (Back) {
                small_analysis<Size>(leaf);
                UNROLL
                for (int n = 0; n < Size; ++n)
                    x[n] = leaf[n];
            }
        }
    }

    template <bool Synthesis, class Source, class Sink>
    __attribute__((noinline, flatten)) void radix8(Index block, Source source, Sink sink) const
    {
        const Index size = d_size, stride = block / 8;
        const Complex* const table = twiddles_of(block);
        for (Index first = 0; first < size; first += block) {
            const Complex* twiddles = table;
            for (Index n = first; n < first + stride; ++n, twiddles += 7) {
                ComplexVec v[8];
                UNROLL
                for (int q = 0; q < 8; ++q)
                    v[q] = source(n + q * stride);
                if constexpr (Synthesis)
                    small_synthesis<8>(v);
                UNROLL
                for (int q = 1; q < 8; ++q)
                    v[q] = Synthesis ? times(v[q], twiddles[q - 1])
                                     : times_conjugate(v[q], twiddles[q - 1]);
                if constexpr (!Synthesis)
                    small_analysis<8>(v);
                UNROLL
                for (int q = 0; q < 8; ++q)
                    sink(n + q * stride, v[q]);
            }
        }
    }

    Index d_size;
    Scratch<Complex> d_twiddles;
};

} // namespace
} // namespace ncofdmim
