// The recursive (7, 5) code. In its exact BCJR decoder, each lane takes another window.
#pragma once

#include "../common/functions.h"
#include "../common/memory.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

constexpr int recursive_states = 4;

// A branch is the register with its newest bit lowest. Its label is 2 input + parity.
constexpr int label_of(int branch)
{
    const int parity = (branch ^ branch >> 2) & 1;
    return 2 * (parity ^ (branch >> 1 & 1)) + parity;
}

void encode_recursive(Matrix<const uint8_t> bits, uint8_t* coded)
{
    for (Index field = 0; field < bits.rows; ++field) {
        const uint8_t* const from = row_of(bits, field);
        unsigned last = 0, oldest = 0;
        for (Index step = 0; step < bits.columns + 2; ++step) {
            const unsigned input = step < bits.columns ? from[step] : last ^ oldest;
            const unsigned now = input ^ oldest ^ last;
            *coded++ = input;
            *coded++ = now ^ oldest;
            oldest = last, last = now;
        }
    }
}

INLINE void normalise(Vec (&values)[recursive_states])
{
    Vec total = splat(1e-37f);
    UNROLL
    for (const Vec& value : values)
        total += value;
    const Vec gain = 1 / total;
    UNROLL
    for (Vec& value : values)
        value *= gain;
}

// `llrs` holds the input's and the parity's of each step, and gets the window's extrinsic ones.
void decode_windows(Vec* llrs, Index window, Index warm_up, float largest, Vec* alphas)
{
    constexpr int count = recursive_states;
    const Index length = window + 2 * warm_up;
    for (Index n = 0; n < 2 * length; ++n)
        llrs[n] = exponential(clamped(llrs[n], -largest, largest));

    Vec alpha[count], beta[count];
    UNROLL
    for (int s = 0; s < count; ++s)
        alpha[s] = beta[s] = splat(1);
    for (Index step = 0; step < warm_up + window; ++step) {
        const Vec input = llrs[2 * step], parity = llrs[2 * step + 1];
        const Vec odds[] = { splat(1), parity, input, input * parity };
        Vec next[count];
        UNROLL
        for (int s = 0; s < count; ++s) {
            alphas[step * count + s] = alpha[s];
            next[s] = alpha[s >> 1] * odds[label_of(s)] +
                      alpha[(s + count) >> 1] * odds[label_of(s + count)];
        }
        normalise(next);
        UNROLL
        for (int s = 0; s < count; ++s)
            alpha[s] = next[s];
    }
    for (Index step = length - 1; step >= warm_up; --step) {
        const Vec input = llrs[2 * step], parity = llrs[2 * step + 1];
        const Vec odds[] = { splat(1), parity, input, input * parity };
        if (step < warm_up + window) {
            Vec paths[4];
            UNROLL
            for (Vec& path : paths)
                path = splat(1e-30f);
            UNROLL
            for (int b = 0; b < 2 * count; ++b)
                paths[label_of(b)] += alphas[step * count + (b >> 1)] * beta[b % count];
            llrs[2 * step] = log_ratio(paths[2] + paths[3] * parity, paths[0] + paths[1] * parity);
            llrs[2 * step + 1] =
                log_ratio(paths[1] + paths[3] * input, paths[0] + paths[2] * input);
        }
        Vec next[count];
        UNROLL
        for (int s = 0; s < count; ++s)
            next[s] = beta[2 * s % count] * odds[label_of(2 * s)] +
                      beta[(2 * s + 1) % count] * odds[label_of(2 * s + 1)];
        normalise(next);
        UNROLL
        for (int s = 0; s < count; ++s)
            beta[s] = next[s];
    }
}

void decode_recursive(Matrix<const float> llrs, const int32_t* sources, const Recursive& code,
                      float* data, float* extrinsic)
{
    const FlushToZero flushing;
    const Index window = code.window, warm_up = code.warm_up, length = window + 2 * warm_up;
    const Index windows = ceil_div(code.steps, window),
                padded = 2 * (windows * window + 2 * warm_up);
    const float largest = code.largest;
    Scratch<float> storage(padded + 2 * windows * window);
    Scratch<Vec> work(2 * length), alphas(recursive_states * length);
    float *const sums = storage + 2 * warm_up, *const news = storage + padded;

    for (Index field = 0; field < llrs.rows; ++field) {
        const float* const from = row_of(llrs, field);
        for (Index n = 0; n < padded; ++n) // The encoder is at rest before and after.
            storage[n] = -largest;
        memset(sums, 0, 2 * code.steps * sizeof(float));
        for (Index n = 0; n < llrs.columns; ++n)
            sums[sources[n]] += from[n];
        for (Index first = 0; first < windows; first += lanes) {
            const float* starts[lanes];
            for (int lane = 0; lane < lanes; ++lane)
                starts[lane] = storage + 2 * window * smaller(first + lane, windows - 1);
            transpose_in(starts, 2 * length, work);
            decode_windows(work, window, warm_up, largest, alphas);
            store_rows(work + 2 * warm_up, first, { news, windows, 2 * window });
        }
        const auto limited = [=](float llr) { return smaller(larger(llr, -largest), largest); };
        for (Index step = 0; step < code.steps; ++step)
            data[field * code.steps + step] = limited(news[2 * step] + limited(sums[2 * step]));
        for (Index n = 0; n < 2 * code.steps; ++n)
            news[n] = limited(news[n]) + sums[n];
        for (Index n = 0; n < llrs.columns; ++n)
            extrinsic[field * llrs.columns + n] = news[sources[n]] - from[n];
    }
}

} // namespace
} // namespace ncofdmim
