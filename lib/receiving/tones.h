// The two passes over a burst that lie on either side of its FFTs.
#pragma once

#include "../common/simd.h"

namespace ncofdmim {
namespace {

// The sums of the even and of the odd values.
INLINE Complex pair_sums(const float* values, Index count)
{
    Vec sums{};
    Index i = 0;
    for (; i + lanes <= count; i += lanes)
        sums += load(values + i);
    float total[2] = {};
    for (int lane = 0; lane < lanes; ++lane)
        total[lane % 2] += sums[lane];
    for (; i < count; ++i)
        total[i % 2] += values[i];
    return { total[0], total[1] };
}

INLINE float mean_of(const float* values, Index count)
{
    const Complex sums = pair_sums(values, count);
    return (sums.re + sums.im) / count;
}

Complex dc_offset(const Complex* samples, Index count, Index size, float dc_share)
{
    const Index blocks = count / size;
    double re = 0, im = 0, squares = 0;
    for (Index block = 0; block < blocks; ++block) {
        const Complex sum = pair_sums(&samples[block * size].re, 2 * size);
        re += sum.re;
        im += sum.im;
        squares += double(sum.re) * sum.re + double(sum.im) * sum.im;
    }
    if (!(re * re + im * im > dc_share * squares * blocks))
        return {};
    return { float(re / (blocks * size)), float(im / (blocks * size)) };
}

void cut_windows(const Complex* samples, Index known, const int64_t* starts,
                 const double* frequencies, float dc_share, Matrix<Complex> windows)
{
    const Index size = windows.columns;
    const Complex dc = dc_offset(samples, known, size, dc_share);
    Scratch<Complex> storage(size);
    Complex* __restrict const phasors = storage;
    for (Index row = 0; row < windows.rows; ++row) {
        if (row == 0 || frequencies[row] != frequencies[row - 1])
            fill_phasors(-frequencies[row], size, phasors);
        const Complex* __restrict const from = samples + starts[row];
        Complex* __restrict const to = row_of(windows, row);
        for (Index n = 0; n < size; ++n) {
            const float re = from[n].re - dc.re, im = from[n].im - dc.im;
            to[n] = { re * phasors[n].re - im * phasors[n].im, re * phasors[n].im + im * phasors[n].re };
        }
    }
}

// The value that sorting would put at index count / 2, found on the bits of non-negative floats.
float upper_median(const float* values, Index count)
{
    uint32_t found = 0;
    float value = 0;
    for (uint32_t bit = 1u << 30; bit; bit /= 2) {
        const uint32_t trial = found | bit;
        memcpy(&value, &trial, sizeof value);
        int not_below = 0;
        for (Index i = 0; i < count; ++i)
            not_below += values[i] >= value;
        found = not_below >= count - count / 2 ? trial : found;
    }
    memcpy(&value, &found, sizeof value);
    return value;
}

void weigh_tones(Matrix<const float> energy, float on_share, const Weighting& weighting,
                 float* metrics)
{
    const Index columns = energy.columns, runs = energy.rows / weighting.run;
    Scratch<float> storage(2 * columns);
    storage.clear();
    float* __restrict const floor = storage;
    float* __restrict const least = floor + columns;
    for (Index run = 0; run < runs; ++run) {
        memcpy(least, row_of(energy, run * weighting.run), columns * sizeof(float));
        for (Index row = 1; row < weighting.run; ++row) {
            const float* const from = row_of(energy, run * weighting.run + row);
            for (Index k = 0; k < columns; ++k)
                least[k] = smaller(least[k], from[k]);
        }
        for (Index k = 0; k < columns; ++k)
            floor[k] += least[k] * (1.f / runs);
    }
    const float noise = weighting.noise_over_floor * upper_median(floor, columns);
    const float rise = mean_of(energy.data, energy.rows * columns) - mean_of(floor, columns);
    const float on = larger(larger(rise / on_share, weighting.least_snr * noise), 1e-30f);
    const float harmless = noise + weighting.tolerated * on, scale = 1 / sqrtf(on);
    const float loudest = weighting.loudest;

    float* const weights = floor;
    for (Index k = 0; k < columns; ++k)
        weights[k] = harmless / (harmless + larger(weights[k] - noise, 0.f));
    for (Index row = 0; row < energy.rows; ++row) {
        const float* __restrict const from = row_of(energy, row);
        float* __restrict const to = metrics + row * columns;
        for (Index k = 0; k < columns; ++k)
            to[k] = (smaller(sqrtf(from[k]) * scale, loudest) - 0.5f) * weights[k];
    }
}

} // namespace
} // namespace ncofdmim
