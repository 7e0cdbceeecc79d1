// The two passes over a burst's energies that true log-likelihoods take.
#pragma once

#include "../common/memory.h"
#include "../common/statistics.h"

namespace ncofdmim {
namespace {

void carrier_moments(const Stack<const float>& energies, Index run, double quantile, Index stride,
                     float* moments)
{
    const Index columns = energies.columns, size = energies.rows * columns;
    const Index count = ceil_div(size, stride), runs = energies.rows / run;
    Scratch<float> some(count), storage(columns);
    storage.clear();
    for (Index row = 0; row < energies.count; ++row, moments += 4 * columns) {
        const Matrix<const float> energy = layer_of(energies, row);
        for (Index n = 0; n < count; ++n)
            some[n] = energy.data[n * stride];
        const float unit = larger(larger(ranked(some, count, Index(quantile * count)),
                                         1e-7f * mean_of(energy.data, size)),
                                  1e-30f);

        float* __restrict const least = storage;
        float* __restrict const mean = moments + columns;
        float* __restrict const square = mean + columns;
        float* __restrict const floor = square + columns;
        memset(moments, 0, 4 * columns * sizeof(float));
        const float scale = 1 / unit;
        for (Index symbol = 0; symbol < energy.rows; ++symbol) {
            const float* __restrict const from = row_of(energy, symbol);
            const bool begins_run = symbol % run == 0;
            for (Index k = 0; k < columns; ++k) {
                const float value = from[k] * scale;
                mean[k] += value;
                square[k] += value * value;
                least[k] = begins_run ? value : smaller(least[k], value);
            }
            for (Index k = 0; symbol % run == run - 1 && k < columns; ++k)
                floor[k] += least[k];
        }
        for (Index k = 0; k < columns; ++k) {
            moments[k] = unit;
            mean[k] /= energy.rows;
            square[k] /= energy.rows;
            floor[k] /= larger<Index>(runs, 1);
        }
    }
}

void rician_llrs(const Stack<const float>& energies, const float* terms, float* llrs)
{
    const Index columns = energies.columns;
    for (Index row = 0; row < energies.count * energies.rows; ++row) {
        const float* __restrict const own = terms + row / energies.rows * 3 * columns;
        const float* __restrict const from = energies.data + row * columns;
        float* __restrict const to = llrs + row * columns;
        for (Index k = 0; k < columns; ++k)
            to[k] =
                own[k] + own[columns + k] * from[k] + sqrtf(4 + own[2 * columns + k] * from[k]) - 2;
    }
}

} // namespace
} // namespace ncofdmim
