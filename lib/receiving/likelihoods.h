// The LLR that each tone is on. See Python's `likelihoods` for the model.
#pragma once

#include "../common/functions.h"
#include "../common/memory.h"

namespace ncofdmim {
namespace {

void rician_llrs(Matrix<const float> energies, const Levels& levels, float largest_snr, float* llrs)
{
    const auto decayed = [](Vec exponent) { return exponential(clamped(exponent, -60, 60)); };
    for (Index row = 0; row < energies.rows; ++row) {
        const float scattered = levels.scattered[row], outlier_chance = levels.outliers[row];
        for (Index first = 0; first < energies.columns; first += lanes) {
            const Index at = row * energies.columns + first, count = energies.columns - first;
            const Vec energy = load_some(energies.data + at, count);
            const Vec signal = load_some(levels.signal + at, count);
            const Vec noise =
                larger(load_some(levels.noise + at, count), signal * (1 / largest_snr));
            const Vec per_noise = 1 / noise, per_variance = 1 / (noise + scattered * signal);
            const Vec steady = (1 - scattered) * signal * per_variance,
                      heard = energy * per_variance;
            const Vec on =
                decayed(root(4 + 4 * steady * heard) - 2 - heard - steady) * per_variance;
            const Vec off = decayed(-energy * per_noise) * per_noise;
            const Vec outlier = outlier_chance / (energy + signal + noise);
            store_some(log_ratio(on + outlier, off + outlier), llrs + at, count);
        }
    }
}

} // namespace
} // namespace ncofdmim
