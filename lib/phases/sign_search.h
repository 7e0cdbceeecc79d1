// P2 and P4: the signs that minimise the loudest of many rows, by exhaustive search with pruning.
//
// The sums of the last tones are tabulated. For each sum of the other tones, a few of its own
// loudest rows rule out nearly the whole table, with another table entry in each lane.
#pragma once

#include "../common/memory.h"
#include "../common/simd.h"

namespace ncofdmim {
namespace {

// A row is one real number, or with Parts == 2 a complex one that counts by its power.
template <int Parts>
class SignSearch
{
public:
    SignSearch(const float* tones, Index count, Index rows)
        : d_segment(ceil_div(rows, probes)), d_vectors(d_segment * probes / lanes),
          d_size(d_vectors * Parts), d_tabulated(tabulated_tones(count, d_size)),
          d_searched(count - d_tabulated),
          d_entries(larger<Index>(Index(1) << d_tabulated, group * lanes)), d_tones(count * d_size),
          d_partial((d_searched + 1) * d_size), d_by_entry(d_entries * d_size),
          d_by_row(d_entries * d_size)
    {
        // Each of the probes' lanes gets a run of neighbouring rows, so they find separate peaks.
        for (Index tone = 0; tone < count; ++tone)
            for (Index slot = 0; slot < d_vectors * lanes; ++slot) {
                const Index row = smaller(slot % probes * d_segment + slot / probes, rows - 1);
                for (int part = 0; part < Parts; ++part)
                    at(d_tones + tone * d_size, slot, part) =
                        tones[(tone * rows + row) * Parts + part];
            }
        tabulate();
    }

    // Bit i is set where tone i is negative.
    uint32_t run(bool symmetric)
    {
        memset(d_partial, 0, d_size * sizeof(Vec));
        descend(0, 0, symmetric);
        return d_best;
    }

private:
    static constexpr int probes = 32, group = 4;

    static Index tabulated_tones(Index count, Index size)
    {
        Index tones = smaller<Index>(count, 9); // more would not stay in the cache
        while (tones > 6 && (size * Index(sizeof(Vec)) << tones) > 12 << 20)
            --tones;
        return tones;
    }

    static INLINE float& at(Vec* signal, Index slot, int part)
    {
        return lane_of(signal[slot / lanes * Parts + part], slot % lanes);
    }

    static INLINE Vec loudness(Vec re, Vec im) { return Parts == 2 ? re * re + im * im : re; }

    void add(const Vec* from, Index tone, float sign, Vec* to) const
    {
        for (Index i = 0; i < d_size; ++i)
            to[i] = from[i] + sign * d_tones[tone * d_size + i];
    }

    void tabulate()
    {
        memset(d_by_entry, 0, d_size * sizeof(Vec));
        Index filled = 1;
        for (Index tone = d_searched; tone < d_searched + d_tabulated; ++tone, filled *= 2)
            for (Index entry = 0; entry < filled; ++entry) {
                Vec* const sum = d_by_entry + entry * d_size;
                add(sum, tone, -1, sum + filled * d_size);
                add(sum, tone, 1, sum);
            }
        for (Index entry = filled; entry < d_entries; ++entry)
            memcpy(d_by_entry + entry * d_size, d_by_entry, d_size * sizeof(Vec));
        for (Index first = 0; first < d_entries; first += lanes)
            for (Index slot = 0; slot < d_vectors * lanes; ++slot)
                for (int part = 0; part < Parts; ++part) {
                    Vec column;
                    for (int lane = 0; lane < lanes; ++lane)
                        column[lane] = at(d_by_entry + (first + lane) * d_size, slot, part);
                    d_by_row[(slot * d_entries + first) / lanes * Parts + part] = column;
                }
    }

    void descend(Index tone, uint32_t signs, bool symmetric)
    {
        Vec* const sum = d_partial + tone * d_size;
        if (tone == d_searched)
            return try_table(sum, signs);
        for (uint32_t negative = 0; negative < (symmetric ? 1 : 2); ++negative) {
            add(sum, tone, negative ? -1 : 1, sum + d_size);
            descend(tone + 1, signs | negative << tone, false);
        }
    }

    // The loudest slot of each run of rows, loudest first.
    void choose_probes(const Vec* sum, Index* slots) const
    {
        float levels[probes], steps[probes];
        for (int column = 0; column < probes / lanes; ++column) {
            Vec level = splat(-infinity), step{};
            for (Index i = 0; i < d_segment; ++i) {
                const Vec* row = sum + (i * (probes / lanes) + column) * Parts;
                const Vec value = loudness(row[0], row[Parts - 1]);
                step = value > level ? splat(float(i)) : step;
                level = larger(value, level);
            }
            memcpy(levels + column * lanes, &level, sizeof level);
            memcpy(steps + column * lanes, &step, sizeof step);
        }
        for (int i = 0; i < probes; ++i) {
            int rank = 0;
            for (int other = 0; other < probes; ++other)
                rank += (levels[other] > levels[i]) | ((levels[other] == levels[i]) & (other < i));
            slots[rank] = Index(steps[i]) * probes + i;
        }
    }

    void try_table(Vec* sum, uint32_t signs)
    {
        Index slots[probes];
        choose_probes(sum, slots);
        float re[probes], im[probes];
        const Vec* rows[probes];
        for (int probe = 0; probe < probes; ++probe) {
            re[probe] = at(sum, slots[probe], 0);
            im[probe] = at(sum, slots[probe], Parts - 1);
            rows[probe] = d_by_row + slots[probe] * (d_entries / lanes) * Parts;
        }
        for (Index first = 0; first < d_entries / lanes; first += group) {
            Vec peak[group];
            UNROLL
            for (Vec& value : peak)
                value = splat(-infinity);
            bool alive = true;
            for (int start = 0; start < probes && alive; start += 8) {
                UNROLL
                for (int probe = start; probe < start + 8; ++probe)
                    UNROLL
                for (int i = 0; i < group; ++i) {
                    const Vec* entry = rows[probe] + (first + i) * Parts;
                    peak[i] = larger(peak[i],
                                     loudness(re[probe] + entry[0], im[probe] + entry[Parts - 1]));
                }
                alive = -largest(-smaller(smaller(peak[0], peak[1]), smaller(peak[2], peak[3]))) <
                        d_lowest;
            }
            if (alive)
                for (int i = 0; i < group * lanes; ++i)
                    if (peak[i / lanes][i % lanes] < d_lowest)
                        try_entry(sum, signs, first * lanes + i);
        }
    }

    void try_entry(const Vec* sum, uint32_t signs, Index entry)
    {
        const Vec* const other = d_by_entry + entry * d_size;
        Vec peak = splat(-infinity);
        for (Index i = 0; i < d_size; i += Parts)
            peak = larger(peak,
                          loudness(sum[i] + other[i], sum[i + Parts - 1] + other[i + Parts - 1]));
        if (largest(peak) < d_lowest) {
            d_lowest = largest(peak);
            d_best = signs | (entry >> d_tabulated ? 0 : entry) << d_searched;
        }
    }

    const Index d_segment, d_vectors, d_size, d_tabulated, d_searched, d_entries;
    Scratch<Vec> d_tones, d_partial, d_by_entry, d_by_row;
    float d_lowest = infinity;
    uint32_t d_best = 0;
};

void search_signs(const float* tones, Index count, Index rows, Index parts, bool symmetric,
                  float* signs)
{
    const uint32_t negative = parts == 2 ? SignSearch<2>(tones, count, rows).run(symmetric)
                                         : SignSearch<1>(tones, count, rows).run(symmetric);
    for (Index tone = 0; tone < count; ++tone)
        signs[tone] = negative >> tone & 1 ? -1 : 1;
}

} // namespace
} // namespace ncofdmim
