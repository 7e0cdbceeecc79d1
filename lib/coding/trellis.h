// Max-log BCJR for the K=7 code (171, 133), with another window of the trellis in each lane.
#pragma once

#include "../common/memory.h"
#include "../common/simd.h"

namespace ncofdmim {
namespace {

constexpr int states = 64;

// The two output bits for input 0 in state 2 * butterfly. Changing the input or the oldest
// bit inverts both.
constexpr int output_of(int butterfly)
{
    return 2 * __builtin_parity(2 * butterfly & 0171) + __builtin_parity(2 * butterfly & 0133);
}

struct Branches {
    Vec gain[4];
    INLINE explicit Branches(const Vec* llr) : gain{ Vec{}, llr[1], llr[0], llr[0] + llr[1] } {}
};

INLINE void step_forward(const Vec* __restrict from, const Vec* llr, Vec* __restrict to)
{
    const Branches branches(llr);
    UNROLL
    for (int j = 0; j < states / 2; ++j) {
        const Vec same = branches.gain[output_of(j)], inverse = branches.gain[3 - output_of(j)];
        to[j] = larger(from[2 * j] + same, from[2 * j + 1] + inverse);
        to[j + states / 2] = larger(from[2 * j] + inverse, from[2 * j + 1] + same);
    }
}

// With Decide, also writes the LLRs of this step's input and two outputs.
template <bool Decide>
INLINE void step_back(const Vec* __restrict from, const Vec* llr, Vec* __restrict to,
                      const Vec* __restrict alpha, Vec* __restrict decided)
{
    const Branches branches(llr);
    Vec zero[4], one[4]; // the best path by input and by outputs
    UNROLL
    for (int c = 0; c < 4; ++c)
        zero[c] = one[c] = splat(-infinity);
    UNROLL
    for (int state = 0; state < states; ++state) {
        const int j = state / 2, c = state % 2 ? 3 - output_of(j) : output_of(j);
        const Vec with_zero = from[j] + branches.gain[c];
        const Vec with_one = from[j + states / 2] + branches.gain[3 - c];
        to[state] = larger(with_zero, with_one);
        if constexpr (Decide) {
            zero[c] = larger(zero[c], alpha[state] + with_zero);
            one[3 - c] = larger(one[3 - c], alpha[state] + with_one);
        }
    }
    if constexpr (Decide) {
        Vec best[4];
        UNROLL
        for (int c = 0; c < 4; ++c)
            best[c] = larger(zero[c], one[c]);
        decided[0] = larger(larger(one[0], one[1]), larger(one[2], one[3])) -
                     larger(larger(zero[0], zero[1]), larger(zero[2], zero[3]));
        decided[1] = larger(best[2], best[3]) - larger(best[0], best[1]);
        decided[2] = larger(best[1], best[3]) - larger(best[0], best[2]);
    }
}

void decode_trellis(Matrix<const float> llrs, Index window, Index warm_up, float* inputs,
                    float* outputs)
{
    constexpr float known_zero = -1e7f;  // the encoder rests before and after a frame
    constexpr Index stride = states + 5; // 4 KiB apart, loads would wait for unrelated stores
    const Index steps = llrs.columns / 2, windows = ceil_div(steps, window);
    const Index length = window + 2 * warm_up;
    Scratch<Vec> llr(2 * length), alphas(window * stride), ends(2 * stride), decided(3 * window);
    const auto end = [&](Index step) { return ends + step % 2 * stride; };
    const auto alpha = [&](Index step) {
        return step < warm_up ? end(step) : alphas + (step - warm_up) * stride;
    };

    for (Index first = 0; first < llrs.rows * windows; first += lanes) {
        const Index count = smaller<Index>(lanes, llrs.rows * windows - first);
        for (Index i = 0; i < 2 * length; ++i)
            llr[i] = splat(known_zero);
        for (Index lane = 0; lane < count; ++lane) {
            const float* frame = row_of(llrs, (first + lane) / windows);
            const Index from = 2 * ((first + lane) % windows * window - warm_up);
            const Index stop = smaller(2 * length, llrs.columns - from);
            for (Index i = larger<Index>(0, -from); i < stop; ++i)
                lane_of(llr[i], lane) = frame[from + i];
        }

        ends.clear();
        for (Index step = 0; step < warm_up + window - 1; ++step)
            step_forward(alpha(step), llr + 2 * step, alpha(step + 1));
        ends.clear();
        for (Index step = length - 1; step >= warm_up + window; --step)
            step_back<false>(end(step + 1), llr + 2 * step, end(step), nullptr, nullptr);
        for (Index step = warm_up + window - 1; step >= warm_up; --step)
            step_back<true>(end(step + 1), llr + 2 * step, end(step), alpha(step),
                            decided + 3 * (step - warm_up));

        for (Index lane = 0; lane < count; ++lane) {
            const Index from = (first + lane) % windows * window;
            const Index at = (first + lane) / windows * steps + from;
            for (Index i = 0; i < smaller(window, steps - from); ++i) {
                inputs[at + i] = lane_of(decided[3 * i], lane);
                outputs[2 * (at + i)] = lane_of(decided[3 * i + 1], lane);
                outputs[2 * (at + i) + 1] = lane_of(decided[3 * i + 2], lane);
            }
        }
    }
}

} // namespace
} // namespace ncofdmim
