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
          d_storage(2 * d_blocks),
          d_signal(d_storage),
          d_trial(d_signal + d_blocks)
    {
        for (Index column = 0; column < columns; ++column) {
            Index angle = 0;
            for (int lane = 0; lane < lanes; ++lane) {
                d_heads[column].re[lane] = grid.roots[angle].re;
                d_heads[column].im[lane] = grid.roots[angle].im;
                angle = wrapped(angle + grid.bins[column]);
            }
            d_advance[column] = angle;
        }
    }

    void clear() { d_storage.clear(); }

    // The peak power that the signal would have with this much of a tone added.
    float try_adding(Index column, float amount)
    {
        const ComplexVec head = scaled(d_heads[column], splat(amount));
        const ComplexVec* const signal = d_signal;
        ComplexVec* const trial = d_trial;
        const Complex* const roots = d_grid.roots;
        const Index advance = d_advance[column], blocks = d_blocks;
        Vec peak{};
        for (Index block = 0, angle = 0; block < blocks; ++block) {
            const Complex turn = roots[angle];
            const ComplexVec sum{ signal[block].re + head.re * turn.re - head.im * turn.im,
                                  signal[block].im + head.re * turn.im + head.im * turn.re };
            trial[block] = { sum.re, sum.im };
            peak = larger(peak, power(sum));
            angle = wrapped(angle + advance);
        }
        return largest(peak);
    }

    void accept()
    {
        ComplexVec* const old = d_signal;
        d_signal = d_trial;
        d_trial = old;
    }

private:
    INLINE Index wrapped(Index angle) const
    {
        return angle >= d_grid.size ? angle - d_grid.size : angle;
    }

    const Grid d_grid;
    const Index d_blocks;
    Scratch<ComplexVec> d_heads; // the first `lanes` samples of each tone
    Scratch<Index> d_advance;    // its turn from one block to the next
    Scratch<ComplexVec> d_storage;
    ComplexVec *d_signal, *d_trial;
};

void exchange_signs(Matrix<const float> magnitudes, Grid grid, float eta, Complex* shaped)
{
    constexpr float real_gain = 1 - 1e-5f; // anything less is a tie
    const Index columns = magnitudes.columns;
    RealTones signal(grid, columns);
    Scratch<Index> active(columns), sweep(columns);
    Scratch<float> value(columns);

    for (Index symbol = 0; symbol < magnitudes.rows; ++symbol, shaped += columns) {
        const float* magnitude = row_of(magnitudes, symbol);
        const Index tones = find_active(magnitude, columns, active);
        float peak = 0;
        signal.clear();
        for (Index tone = 0; tone < tones; ++tone) {
            value[tone] = magnitude[active[tone]];
            peak = signal.try_adding(active[tone], value[tone]);
            signal.accept();
        }

        const auto exchange = [&](float sign) {
            bool changed = false;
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
                    const float trial = signal.try_adding(active[tone], -2 * value[tone]);
                    if (trial < peak * real_gain) {
                        signal.accept();
                        value[tone] = -value[tone];
                        peak = trial;
                        changed = true;
                    }
                }
            } while (before - sqrtf(peak) > eta * sqrtf(peak));
            return changed;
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
