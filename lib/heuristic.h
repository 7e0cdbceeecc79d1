// Algorithm 1: flip one sign at a time, with consecutive time samples in the lanes.
#pragma once

#include "simd.h"

namespace ncofdmim {
namespace {

// The time signal of real tones. Its envelope is symmetric, so half a period is kept.
class RealTones
{
public:
    RealTones(Grid grid, Index columns)
        : d_grid(grid),
          d_blocks(ceil_div(grid.size / 2 + 1, lanes)),
          d_heads(columns),
          d_advance(columns),
          d_signal(d_blocks)
    {
        for (Index column = 0; column < columns; ++column) {
            Index angle = 0;
            for (int lane = 0; lane < lanes; ++lane) {
                d_heads[column].re[lane] = grid.roots[angle].re;
                d_heads[column].im[lane] = grid.roots[angle].im;
                angle = turned(angle, grid.bins[column], grid.size);
            }
            d_advance[column] = angle;
        }
    }

    void clear()
    {
        d_signal.clear();
        d_loudest = 0;
    }

    // Adds this much of a tone. With Measure, returns the new peak power.
    template <bool Measure>
    INLINE float add(Index column, float amount)
    {
        Vec peak{}, where{}, block{};
        each_sum(column, amount, 0, d_blocks, [&](ComplexVec& samples, ComplexVec sum) {
            samples = { sum.re, sum.im };
            if constexpr (Measure) {
                where = power(sum) > peak ? block : where;
                peak = larger(power(sum), peak);
                block += 1;
            }
            return true;
        });
        if constexpr (Measure)
            d_loudest = Index(largest(peak == largest(peak) ? where : Vec{}));
        return largest(peak);
    }

    // Whether adding it would bring every sample's power below the bound. Most trials fail
    // where the peak is now, so the search starts there.
    INLINE bool would_fall_below(Index column, float amount, float bound)
    {
        const auto quiet = [&](ComplexVec&, ComplexVec sum) { return all_below(power(sum), bound); };
        return each_sum(column, amount, d_loudest, d_blocks, quiet) &&
               each_sum(column, amount, 0, d_loudest, quiet);
    }

private:
    template <class Visit>
    INLINE bool each_sum(Index column, float amount, Index first, Index stop, Visit go_on)
    {
        const ComplexVec head = scaled(d_heads[column], splat(amount));
        ComplexVec* const signal = d_signal;
        const Complex* const roots = d_grid.roots;
        const Index advance = d_advance[column], size = d_grid.size;
        Index angle = size & (size - 1) ? advance * first % size : advance * first & (size - 1);
        for (Index block = first; block < stop; ++block) {
            const Complex turn = roots[angle];
            ComplexVec& samples = signal[block];
            if (!go_on(samples, { samples.re + head.re * turn.re - head.im * turn.im,
                                  samples.im + head.re * turn.im + head.im * turn.re }))
                return false;
            angle = turned(angle, advance, size);
        }
        return true;
    }

    const Grid d_grid;
    const Index d_blocks;
    Scratch<ComplexVec> d_heads; // the first `lanes` samples of each tone
    Scratch<Index> d_advance;    // its turn from one block to the next
    Scratch<ComplexVec> d_signal;
    Index d_loudest = 0;
};

void exchange_signs(Matrix<const float> magnitudes, Grid grid, float eta, Complex* shaped)
{
    constexpr float real_gain = 1 - 1e-5f; // anything less is a tie
    const Index columns = magnitudes.columns;
    RealTones signal(grid, columns);
    Scratch<Index> active(columns), sweep(columns), tried_at(columns);
    Scratch<float> value(columns);

    for (Index symbol = 0; symbol < magnitudes.rows; ++symbol, shaped += columns) {
        const float* magnitude = row_of(magnitudes, symbol);
        const Index tones = find_active(magnitude, columns, active);
        float peak = 0;
        Index flips = 0;
        signal.clear();
        for (Index tone = 0; tone < tones; ++tone) {
            value[tone] = magnitude[active[tone]];
            signal.add<false>(active[tone], value[tone]);
            peak += value[tone];
            tried_at[tone] = -1;
        }
        peak *= peak; // with equal signs, all tones line up on the first sample

        const auto exchange = [&](float sign) {
            const Index flips_before = flips;
            float before;
            do {
                before = sqrtf(peak);
                Index count = 0;
                for (Index tone = 0; tone < tones; ++tone) {
                    sweep[count] = tone;
                    count += value[tone] * sign > 0;
                }
                for (Index i = 0; i < count; ++i) {
                    const Index tone = sweep[i];
                    if (tried_at[tone] == flips) // nothing has changed since
                        continue;
                    const float change = -2 * value[tone];
                    if (signal.would_fall_below(active[tone], change, peak * real_gain)) {
                        peak = signal.add<true>(active[tone], change);
                        value[tone] = -value[tone];
                        ++flips;
                    }
                    tried_at[tone] = flips;
                }
            } while (before - sqrtf(peak) > eta * sqrtf(peak));
            return flips != flips_before;
        };
        do
            exchange(1);
        while (exchange(-1));

        memset(shaped, 0, columns * sizeof(Complex));
        for (Index tone = 0; tone < tones; ++tone)
            shaped[active[tone]].re = value[tone];
    }
}

} // namespace
} // namespace ncofdmim
