// The preamble search: products of neighbouring blocks' limited spectra. Each lane takes a run
// of blocks.
#pragma once

#include "../common/lane_fft.h"
#include "../common/memory.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

void block_products(Matrix<const Complex> blocks, const float* taper, const int32_t* band,
                    Index band_size, float floor, float impulse_ratio, Complex* products,
                    float* powers, float* peaks)
{
    const Index size = blocks.columns, count = blocks.rows - 1, run = ceil_div(count, lanes);
    const LaneFft fft(size);
    Scratch<ComplexVec> storage(size), last(band_size);
    Scratch<Index> places(band_size);
    ComplexVec* const work = storage;
    for (Index i = 0; i < band_size; ++i)
        places[i] = fft.place_of(band[i]);
    products[0] = {};
    last.clear();

    for (Index step = 0; step <= run; ++step) {
        const float* sources[lanes];
        for (int lane = 0; lane < lanes; ++lane)
            sources[lane] = &row_of(blocks, smaller(lane * run + step, count))->re;
        transpose_in(sources, 2 * size, &work->re);
        Vec quarters[4] = {};
        for (Index n = 0; n < size / 4; ++n)
            UNROLL
        for (int q = 0; q < 4; ++q)
            quarters[q] += power(work[n + q * (size / 4)]);
        const Vec loudest =
            smaller(smaller(quarters[0], quarters[1]), smaller(quarters[2], quarters[3])) *
            (4 * impulse_ratio / size);
        for (Index n = 0; n < size; ++n)
            work[n] = scaled(work[n], power(work[n]) > loudest ? Vec{} : splat(taper[n]));

        Vec total{}, strongest{};
        ComplexVec* next = work;
        fft.through(work, [&](auto& samples) {
            UNROLL
            for (const ComplexVec& sample : samples) {
                total += power(sample);
                strongest = larger(strongest, power(sample));
                *next++ = sample;
            }
        });

        const Vec least = total * (floor / size) + 1e-30f;
        ComplexVec sum{};
        Vec kept{};
        const Vec peak = strongest / (total + 1e-30f);
        for (Index i = 0; i < band_size; ++i) {
            const ComplexVec bin = work[places[i]];
            const ComplexVec limited = scaled(bin, 1 / root(power(bin) + least));
            sum = sum + times_conjugate(limited, last[i]);
            kept += power(limited);
            last[i] = limited;
        }
        for (int lane = 0; lane < lanes && lane * run + step <= count; ++lane) {
            powers[lane * run + step] = kept[lane] / band_size;
            peaks[lane * run + step] = peak[lane];
            if (step > 0)
                products[lane * run + step] = { sum.re[lane], sum.im[lane] };
        }
    }
}

} // namespace
} // namespace ncofdmim
