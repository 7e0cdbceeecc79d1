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

Complex dc_offset(const Complex* samples, Index count, Index size)
{
    const Index blocks = count / size;
    double re = 0, im = 0, squares = 0;
    for (Index block = 0; block < blocks; ++block) {
        const Complex sum = pair_sums(&samples[block * size].re, 2 * size);
        re += sum.re;
        im += sum.im;
        squares += double(sum.re) * sum.re + double(sum.im) * sum.im;
    }
    if (!(re * re + im * im > 0.6 * squares * blocks))
        return {};
    return { float(re / (blocks * size)), float(im / (blocks * size)) };
}

void cut_windows(const Complex* samples, Index known, const int64_t* starts, double frequency,
                 Matrix<Complex> windows)
{
    const Index size = windows.columns;
    const Complex dc = dc_offset(samples, known, size);
    Scratch<Complex> storage(size);
    Complex* __restrict const phasors = storage;
    fill_phasors(-frequency, size, phasors);
    for (Index row = 0; row < windows.rows; ++row) {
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

void weigh_tones(Matrix<const Complex> spectra, const int32_t* bins, float on_share,
                 Matrix<float> energy, float* metrics)
{
    const Index columns = energy.columns, groups = energy.rows / 3;
    Scratch<float> storage(spectra.columns + columns);
    float* __restrict const powers = storage;
    float* __restrict const floor = powers + spectra.columns;
    for (Index row = 0; row < energy.rows; ++row) {
        const Complex* const spectrum = row_of(spectra, row);
        for (Index k = 0; k < spectra.columns; ++k)
            powers[k] = spectrum[k].re * spectrum[k].re + spectrum[k].im * spectrum[k].im;
        float* __restrict const to = row_of(energy, row);
        for (Index k = 0; k < columns; ++k)
            to[k] = powers[bins[k]];
    }

    memset(floor, 0, columns * sizeof(float));
    for (Index group = 0; group < groups; ++group) {
        const float* const rows = row_of(energy, 3 * group);
        for (Index k = 0; k < columns; ++k)
            floor[k] += smaller(smaller(rows[k], rows[columns + k]), rows[2 * columns + k]) *
                        (1.f / groups);
    }
    const float noise = 4 * upper_median(floor, columns);
    const float rise = mean_of(energy.data, energy.rows * columns) - mean_of(floor, columns);
    const float on = larger(larger(rise / on_share, 1e-3f * noise), 1e-30f);
    const float tolerated = noise + 0.1f * on, scale = 1 / sqrtf(on);

    float* const weights = floor;
    for (Index k = 0; k < columns; ++k)
        weights[k] = tolerated / (tolerated + larger(weights[k] - noise, 0.f));
    for (Index row = 0; row < energy.rows; ++row) {
        const float* __restrict const from = row_of(energy, row);
        float* __restrict const to = metrics + row * columns;
        for (Index k = 0; k < columns; ++k)
            to[k] = (smaller(sqrtf(from[k]) * scale, 2.5f) - 0.5f) * weights[k];
    }
}

} // namespace
} // namespace ncofdmim
