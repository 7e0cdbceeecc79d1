// The search for MFSK preambles.
#pragma once

#include "../common/functions.h"
#include "../common/lane_fft.h"
#include "../common/memory.h"
#include "../common/phasors.h"
#include "../common/sums.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

// Python's `_relative_spectra`. Each lane takes another window.
class RelativeSpectra
{
public:
    explicit RelativeSpectra(const ToneSearch& search)
        : d_search(search), d_size(search.size), d_fft(d_size), d_work(d_size),
          d_powers(2 * d_size), d_relative(2 * search.bins), d_turns(2 * d_size),
          d_places(search.bins)
    {
        // The odd half bins are the even ones of a shifted copy.
        fill_phasors(-0.5 / d_size, d_size, d_turns);
        for (Index n = 0; n < d_size; ++n)
            d_turns[d_size + n] = { d_turns[n].re * search.taper[n],
                                    d_turns[n].im * search.taper[n] };
        for (Index k = 0; k < search.bins; ++k)
            d_places[k] = search.band[k] % 2 * d_size + d_fft.place_of(search.band[k] / 2);
    }

    // A row of `spectra` for each of `starts`.
    void fill(const Complex* samples, const int64_t* starts, Matrix<float> spectra)
    {
        Vec *const plain = d_relative, *const tapered = plain + d_search.bins;
        for (Index first = 0; first < spectra.rows; first += lanes) {
            const float* sources[lanes];
            for (int lane = 0; lane < lanes; ++lane)
                sources[lane] = &samples[starts[smaller(first + lane, spectra.rows - 1)]].re;
            const Vec mean = relate(transform<false>(sources), plain);
            if (!all_below(mean, d_search.limiter.leaky_ratio)) {
                relate(transform<true>(sources), tapered);
                for (Index k = 0; k < d_search.bins; ++k)
                    plain[k] = mean < d_search.limiter.leaky_ratio ? plain[k] : tapered[k];
            }
            store_rows(plain, first, spectra);
        }
    }

private:
    // Fills d_powers, and returns their mean.
    template <bool Tapered>
    Vec transform(const float* const* sources)
    {
        ComplexVec* const work = d_work;
        const float* const taper = d_search.taper;
        const Complex* const turns = d_turns + Tapered * d_size;
        Vec whole{}, *next = d_powers;
        const auto keep_powers = [&](auto& spectrum) {
            Vec sum{};
            UNROLL
            for (const ComplexVec& bin : spectrum)
                sum += * next++ = power(bin);
            whole += sum;
        };
        transpose_in(sources, 2 * d_size, &work->re);
        if constexpr (Tapered)
            for (Index n = 0; n < d_size; ++n)
                work[n] = scaled(work[n], splat(taper[n]));
        d_fft.through(work, keep_powers);
        // Again, for a second copy would not fit the fastest cache.
        transpose_in(sources, 2 * d_size, &work->re);
        d_fft.through(
            work, [=](Index n) { return times(work[n], turns[n]); }, keep_powers);
        return whole / float(2 * d_size);
    }

    // Fills E / G, and returns the mean power over G.
    Vec relate(Vec mean_power, Vec* __restrict relative) const
    {
        const Index bins = d_search.bins;
        const Index* const places = d_places;
        const Vec* const powers = d_powers;
        const Vec logarithms = sum_of(
            bins, [=](Index k) { return __builtin_convertvector(Mask(powers[places[k]]), Vec); });
        const Vec mean = smaller(logarithms / float(bins), splat(0x7f000000));
        const Vec gain = 1 / (Vec(__builtin_convertvector(mean, Mask)) + 1e-30f);
        for (Index k = 0; k < bins; ++k)
            relative[k] = powers[places[k]] * gain;
        return mean_power * gain;
    }

    const ToneSearch& d_search;
    const Index d_size;
    const LaneFft d_fft;
    Scratch<ComplexVec> d_work;
    Scratch<Vec> d_powers, d_relative;
    Scratch<Complex> d_turns;
    Scratch<Index> d_places;
};

// Turns each row of E / G into u, in place, and moves the levels H on. Those fill whole vectors.
void limit(Matrix<float> spectra, const Limiter limiter, Vec* __restrict levels,
           Vec* __restrict limited)
{
    const Index bins = spectra.columns;
    const float lower = 1 / limiter.tolerance;
    for (Index row = 0; row < spectra.rows; ++row) {
        float* const spectrum = row_of(spectra, row);
        Vec squares{};
        for (Index k = 0, n = 0; k < bins; k += lanes, ++n) {
            const Vec value = load_some(spectrum + k, bins - k), level = levels[n];
            const Vec believed =
                smaller(larger(splat(1), level * lower), level * limiter.tolerance);
            const Vec excess = value / (value + level) - 0.5f;
            levels[n] =
                clamped(level * (1 + limiter.step * excess), limiter.lowest, limiter.highest);
            limited[n] = value / (value + limiter.knee * believed);
            squares += limited[n] * limited[n];
        }
        const float gain = 1 / (sqrtf(total(squares) / bins) + 1e-30f);
        for (Index k = 0, n = 0; k < bins; k += lanes, ++n)
            store_some(limited[n] * gain, spectrum + k, bins - k);
    }
}

// Rows that are summed together, since each sum waits for its last term.
constexpr int rows_together = 8;

// Fills whole vectors and whole groups of rows, and reads as far beyond the spectra.
void sum_tones(const float* spectra, const ToneSearch& search, Index count, Matrix<Vec> sums)
{
    const Index bins = search.bins;
    for (Index first = 0; first < count; first += rows_together)
        for (Index column = 0; column < sums.columns; ++column) {
            Vec sum[rows_together] = {};
            for (Index i = 0; i < search.symbols; ++i) {
                const float* const from =
                    spectra + (first + i * search.hops) * bins + search.firsts[i] + column * lanes;
                UNROLL
                for (int n = 0; n < rows_together; ++n)
                    sum[n] += load(from + n * bins);
            }
            UNROLL
            for (int n = 0; n < rows_together; ++n)
                row_of(sums, first + n)[column] = sum[n];
        }
}

// The largest of each row's first `width` sums, and the first place where it lies.
void find_best(Matrix<Vec> sums, Index count, Index width, float* best, int32_t* offsets)
{
    Vec ramp;
    for (int lane = 0; lane < lanes; ++lane)
        ramp[lane] = lane;
    for (Index row = 0; row < count; ++row) {
        Vec top{}, where{}, place = ramp;
        for (Index column = 0; column < sums.columns; ++column, place += float(lanes)) {
            const Vec sum = place < float(width) ? row_of(sums, row)[column] : Vec{};
            where = sum > top ? place : where;
            top = larger(sum, top);
        }
        best[row] = largest(top);
        offsets[row] = int32_t(-largest(top == best[row] ? -where : splat(-float(width))));
    }
}

void tone_scores(Matrix<const Complex> samples, const int64_t* starts, Index count,
                 const ToneSearch& search, float* earlier, float* levels, float* best,
                 int32_t* offsets)
{
    constexpr Index step = 128; // spectra, which stay in the cache
    const Index bins = search.bins, kept = (search.symbols - 1) * search.hops * bins;
    const Index room = kept + step * bins + lanes, columns = ceil_div(search.width, lanes);
    const Index width = ceil_div(bins, lanes);
    RelativeSpectra relative(search);
    Scratch<Vec> own_levels(width), limited(width);
    Scratch<float> storage(samples.rows * room);
    Scratch<Vec> own(step * columns), joint(step * columns);
    storage.clear();
    for (Index antenna = 0; antenna < samples.rows; ++antenna)
        memcpy(storage + antenna * room, earlier + antenna * kept, kept * sizeof(float));

    for (Index first = 0; first < count; first += step) {
        const Index rows = smaller(step, count - first);
        const auto keep_best = [&](Vec* sums, Index choice) {
            const Index at = choice * count + first;
            find_best({ sums, step, columns }, rows, search.width, best + at, offsets + at);
        };
        for (Index antenna = 0; antenna < samples.rows; ++antenna) {
            float* const spectra = storage + antenna * room;
            const Matrix<float> added{ spectra + kept, rows, bins };
            relative.fill(row_of(samples, antenna), starts + first, added);
            own_levels[width - 1] = splat(1);
            memcpy(own_levels, levels + antenna * bins, bins * sizeof(float));
            limit(added, search.limiter, own_levels, limited);
            memcpy(levels + antenna * bins, own_levels, bins * sizeof(float));
            sum_tones(spectra, search, rows, { own, step, columns });
            memmove(spectra, spectra + rows * bins, kept * sizeof(float));
            keep_best(own, antenna);
            for (Index i = 0; samples.rows > 1 && i < rows * columns; ++i)
                joint[i] = antenna ? joint[i] + own[i] : own[i];
        }
        if (samples.rows > 1)
            keep_best(joint, samples.rows);
    }
    for (Index antenna = 0; antenna < samples.rows; ++antenna)
        memcpy(earlier + antenna * kept, storage + antenna * room, kept * sizeof(float));
}

} // namespace
} // namespace ncofdmim
