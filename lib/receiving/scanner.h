// The preamble search: products of neighbouring blocks' limited spectra. Each lane takes a run
// of blocks.
#pragma once

#include "../common/lane_fft.h"

namespace ncofdmim {
namespace {

Index bit_reversed(Index value, Index size)
{
    Index reversed = 0;
    for (; size > 1; size /= 2, value /= 2)
        reversed = 2 * reversed + value % 2;
    return reversed;
}

void block_products(Matrix<const Complex> blocks, const Complex* taper, const int32_t* band,
                    Index band_size, float floor, Complex* products)
{
    const Index size = blocks.columns, count = blocks.rows - 1, run = ceil_div(count, lanes);
    const LaneFft fft(size);
    Scratch<ComplexVec> storage(size), last(band_size);
    Scratch<Index> places(band_size);
    ComplexVec* const work = storage;
    for (Index i = 0; i < band_size; ++i) // synthesis puts bin k where analysis would put -k
        places[i] = bit_reversed(-Index(band[i]) & (size - 1), size);
    last.clear();

    for (Index step = 0; step <= run; ++step) {
        const float* sources[lanes];
        for (int lane = 0; lane < lanes; ++lane)
            sources[lane] = &row_of(blocks, smaller(lane * run + step, count))->re;
        transpose_in(sources, 2 * size, &work->re);
        for (Index n = 0; n < size; ++n)
            work[n] = times(work[n], taper[n]);

        Vec total{};
        ComplexVec* next = work;
        fft.through<false>(work, [&](auto& samples) {
            UNROLL for (const ComplexVec& sample : samples) {
                total += power(sample);
                *next++ = { sample.re, sample.im };
            }
        });

        const Vec least = total * (floor / size) + 1e-30f;
        ComplexVec sum{};
        for (Index i = 0; i < band_size; ++i) {
            const ComplexVec bin = work[places[i]];
            const ComplexVec limited = scaled(bin, 1 / root(power(bin) + least));
            sum = sum + times_conjugate(limited, last[i]);
            last[i] = { limited.re, limited.im };
        }
        for (int lane = 0; step > 0 && lane < lanes && lane * run + step <= count; ++lane)
            products[lane * run + step - 1] = { sum.re[lane], sum.im[lane] };
    }
}

} // namespace
} // namespace ncofdmim
