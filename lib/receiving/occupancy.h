// The probability that each tone of a cluster is on. Each lane takes another cluster.
#pragma once

#include "../common/functions.h"
#include "../common/memory.h"
#include "../common/sums.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

void cluster_probabilities(Matrix<const float> llrs, Index active, Index steps,
                           float* probabilities)
{
    const Index size = llrs.columns;
    const float wanted = float(active) / (size - active);
    Scratch<Vec> storage(size);
    Vec* const odds = storage;
    for (Index first = 0; first < llrs.rows; first += lanes) {
        load_rows(llrs, first, odds);
        const Vec mean = sum_of(size, [=](Index k) { return odds[k]; }) / float(size);
        for (Index k = 0; k < size; ++k)
            odds[k] = exponential(clamped(odds[k] - mean, -25, 25));

        Vec factor = splat(wanted);
        const auto probability = [&](Index k) { return odds[k] * factor / (1 + odds[k] * factor); };
        for (Index step = 0; step < steps; ++step) {
            const Vec on = clamped(sum_of(size, probability), 0.01f, size - 0.01f);
            const Vec shortfall = clamped(wanted * (float(size) - on) / on, 1e-2f, 1e2f);
            factor *= shortfall * root(shortfall);
        }
        for (Index k = 0; k < size; ++k)
            odds[k] = probability(k);
        store_rows(odds, first, { probabilities, llrs.rows, size });
    }
}

} // namespace
} // namespace ncofdmim
