// Order statistics. Each lane takes another row.
#pragma once

#include "../common/memory.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

// Finds each value bit by bit, since floats that are not negative sort like their bits.
void ranked_powers(Matrix<const float> powers, Index rank, float* ranked)
{
    Scratch<Vec> storage(powers.columns);
    Vec* const values = storage;
    for (Index first = 0; first < powers.rows; first += lanes) {
        load_rows(powers, first, values);
        Mask found{};
        for (int32_t bit = 1 << 30; bit; bit /= 2) {
            const Mask trial = found | bit;
            Mask not_below{};
            for (Index i = 0; i < powers.columns; ++i)
                not_below -= values[i] >= Vec(trial);
            found = not_below >= int32_t(powers.columns - rank) ? trial : found;
        }
        store_some(Vec(found), ranked + first, powers.rows - first);
    }
}

} // namespace
} // namespace ncofdmim
