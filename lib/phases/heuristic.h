// Algorithm 1: flip one sign at a time, with consecutive time samples in the lanes.
//
// The envelope of real tones is symmetric, so half a period is kept. Two classes hold that
// signal. Each can `add` a tone, or `add_if_below`: only if the peak power then is below a bound.
// That returns the new peak, or infinity.
#pragma once

#include "../common/memory.h"
#include "../common/simd.h"
#include "active.h"

namespace ncofdmim {
namespace {

INLINE Index half_period_blocks(Grid grid) { return ceil_div(grid.size / 2 + 1, lanes); }

// The first `lanes` samples of a tone. Returns its turn from one block to the next.
INLINE Index tone_head(Grid grid, Index column, ComplexVec& head)
{
    Index angle = 0;
    for (int lane = 0; lane < lanes; ++lane) {
        lane_of(head.re, lane) = grid.roots[angle].re;
        lane_of(head.im, lane) = grid.roots[angle].im;
        angle = turned(angle, grid.bins[column], grid.size);
    }
    return angle;
}

// While all tones fit the cache, a whole trial costs less than a mispredicted early exit.
class TabulatedSignal
{
public:
    static bool suits(Grid grid, Index columns)
    {
        return columns * half_period_blocks(grid) * sizeof(ComplexVec) < 1 << 20;
    }

    TabulatedSignal(Grid grid, Index columns)
        : d_blocks(half_period_blocks(grid)), d_tones(columns * d_blocks), d_signal(d_blocks)
    {
        for (Index column = 0; column < columns; ++column) {
            ComplexVec head;
            const Index advance = tone_head(grid, column, head);
            for (Index block = 0, angle = 0; block < d_blocks; ++block) {
                d_tones[column * d_blocks + block] = times(head, grid.roots[angle]);
                angle = turned(angle, advance, grid.size);
            }
        }
    }

    void clear() { d_signal.clear(); }

    INLINE void add(Index column, float amount)
    {
        const ComplexVec* const tone = d_tones + column * d_blocks;
        ComplexVec* const signal = d_signal;
        for (Index block = 0, blocks = d_blocks; block < blocks; ++block)
            signal[block] = signal[block] + scaled(tone[block], splat(amount));
    }

    INLINE float add_if_below(Index column, float amount, float bound)
    {
        const ComplexVec* const tone = d_tones + column * d_blocks;
        Vec peak{};
        for (Index block = 0; block < d_blocks; ++block)
            peak = larger(peak, power(d_signal[block] + scaled(tone[block], splat(amount))));
        if (!all_below(peak, bound))
            return infinity;
        add(column, amount);
        return largest(peak);
    }

private:
    const Index d_blocks;
    Scratch<ComplexVec> d_tones, d_signal;
};

// Long tones are computed as they are needed. A trial starts at the present peak, where most
// fail, and ends at its first loud block.
class ComputedSignal
{
public:
    ComputedSignal(Grid grid, Index columns)
        : d_grid(grid), d_blocks(half_period_blocks(grid)), d_heads(columns), d_advance(columns),
          d_signal(d_blocks)
    {
        for (Index column = 0; column < columns; ++column)
            d_advance[column] = tone_head(grid, column, d_heads[column]);
    }

    void clear()
    {
        d_signal.clear();
        d_loudest = 0;
    }

    INLINE void add(Index column, float amount)
    {
        each_sum(column, amount, 0, d_blocks, [&](Index block, ComplexVec sum) {
            d_signal[block] = sum;
            return true;
        });
    }

    INLINE float add_if_below(Index column, float amount, float bound)
    {
        Vec peak{}, where{};
        const auto is_quiet = [&](Index block, ComplexVec sum) {
            where = power(sum) > peak ? splat(float(block)) : where;
            peak = larger(power(sum), peak);
            return all_below(power(sum), bound);
        };
        if (!each_sum(column, amount, d_loudest, d_blocks, is_quiet) ||
            !each_sum(column, amount, 0, d_loudest, is_quiet))
            return infinity;
        add(column, amount);
        d_loudest = Index(largest(peak == largest(peak) ? where : Vec{}));
        return largest(peak);
    }

private:
    template <class Visit>
    INLINE bool each_sum(Index column, float amount, Index first, Index stop, Visit go_on) const
    {
        const ComplexVec head = scaled(d_heads[column], splat(amount));
        const Index advance = d_advance[column];
        for (Index block = first, angle = advance * first % d_grid.size; block < stop; ++block) {
            if (!go_on(block, d_signal[block] + times(head, d_grid.roots[angle])))
                return false;
            angle = turned(angle, advance, d_grid.size);
        }
        return true;
    }

    const Grid d_grid;
    const Index d_blocks;
    Scratch<ComplexVec> d_heads;
    Scratch<Index> d_advance;
    Scratch<ComplexVec> d_signal;
    Index d_loudest = 0;
};

template <class Signal>
void exchange_signs_in(Matrix<const float> magnitudes, Grid grid, float eta, Complex* shaped)
{
    constexpr float real_gain = 1 - 1e-5f; // anything less is a tie
    const Index columns = magnitudes.columns;
    Signal signal(grid, columns);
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
            signal.add(active[tone], value[tone]);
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
                    const float trial =
                        signal.add_if_below(active[tone], -2 * value[tone], peak * real_gain);
                    if (trial < infinity) {
                        peak = trial;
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

void exchange_signs(Matrix<const float> magnitudes, Grid grid, float eta, Complex* shaped)
{
    if (TabulatedSignal::suits(grid, magnitudes.columns))
        exchange_signs_in<TabulatedSignal>(magnitudes, grid, eta, shaped);
    else
        exchange_signs_in<ComputedSignal>(magnitudes, grid, eta, shaped);
}

} // namespace
} // namespace ncofdmim
