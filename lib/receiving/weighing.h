// From the energies of tones to how likely each is to be on.
#pragma once

#include "../common/memory.h"
#include "../common/statistics.h"

namespace ncofdmim {
namespace {

void weigh_burst(Matrix<const float> energy, float on_share, const Weighting& weighting,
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
    const float noise = weighting.noise_over_floor * ranked(floor, columns, columns / 2);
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

void weigh_tones(const Stack<const float>& energies, float on_share, const Weighting& weighting,
                 float* metrics)
{
    for (Index burst = 0; burst < energies.count; ++burst)
        weigh_burst(layer_of(energies, burst), on_share, weighting,
                    metrics + burst * energies.rows * energies.columns);
}

} // namespace
} // namespace ncofdmim
