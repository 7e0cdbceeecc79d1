// The search for preambles of lone tones.
#pragma once

#include "../common/lane_fft.h"

namespace ncofdmim {
namespace {

// Each lane takes another window. The odd half bins are the even ones of a shifted copy.
void tone_spectra(const Complex* samples, const int64_t* starts, const float* window, Index size,
                  const int32_t* band, float limit, Matrix<float> spectra, float* crests)
{
    const LaneFft fft(size);
    const Index bins = spectra.columns;
    Scratch<ComplexVec> storage(2 * size);
    Scratch<Vec> powers(2 * size + bins);
    Scratch<Complex> shift(size);
    Scratch<Index> places(bins);
    ComplexVec *const even = storage, *const odd = even + size;
    Vec* const chosen = powers + 2 * size;
    fill_phasors(-0.5 / size, size, shift);
    for (Index k = 0; k < bins; ++k)
        places[k] = band[k] % 2 * size + fft.place_of(band[k] / 2);

    for (Index first = 0; first < spectra.rows; first += lanes) {
        const float* sources[lanes];
        for (int lane = 0; lane < lanes; ++lane)
            sources[lane] = &samples[starts[smaller(first + lane, spectra.rows - 1)]].re;
        transpose_in(sources, 2 * size, &even->re);
        Vec total{};
        for (Index n = 0; n < size; ++n) {
            even[n] = scaled(even[n], splat(window[n]));
            odd[n] = times(even[n], shift[n]);
            total += power(even[n]);
        }
        Vec* next = powers;
        for (int half = 0; half < 2; ++half)
            fft.through<false>(even + half * size, [&](auto& spectrum) {
                UNROLL
                for (const ComplexVec& bin : spectrum)
                    *next++ = power(bin);
            });

        Vec logarithms{}, squares{};
        for (Index k = 0; k < bins; ++k) {
            chosen[k] = powers[places[k]];
            logarithms += __builtin_convertvector(Mask(chosen[k]), Vec);
        }
        const Vec mean = smaller(logarithms / float(bins), splat(0x7f000000));
        const Vec usual = Vec(__builtin_convertvector(mean, Mask)) + 1e-30f;
        for (Index k = 0; k < bins; ++k) {
            chosen[k] /= chosen[k] + limit * usual;
            squares += chosen[k] * chosen[k];
        }
        const Vec gain = 1 / (root(squares / float(bins)) + 1e-30f), crest = total / usual;
        for (Index k = 0; k < bins; ++k)
            chosen[k] *= gain;
        store_rows(chosen, first, spectra);
        for (Index lane = 0; lane < smaller<Index>(lanes, spectra.rows - first); ++lane)
            crests[first + lane] = crest[lane];
    }
}

void tone_sums(Matrix<const float> spectra, const int32_t* firsts, Index symbols, Index hops,
               Matrix<float> sums)
{
    const Index width = sums.columns;
    Scratch<Index> steps(symbols);
    for (Index i = 0; i < symbols; ++i)
        steps[i] = i * hops * spectra.columns + firsts[i];
    for (Index start = 0; start < sums.rows; ++start) {
        const float* const from = row_of(spectra, start);
        float* const to = row_of(sums, start);
        // The last vector overlaps the one before it.
        for (Index k = 0; width >= lanes && k < width; k += lanes) {
            const Index at = smaller<Index>(k, width - lanes);
            Vec sum{};
            for (Index i = 0; i < symbols; ++i)
                sum += load(from + steps[i] + at);
            memcpy(to + at, &sum, sizeof sum);
        }
        for (Index k = 0; width < lanes && k < width; ++k) {
            to[k] = 0;
            for (Index i = 0; i < symbols; ++i)
                to[k] += from[steps[i] + k];
        }
    }
}

} // namespace
} // namespace ncofdmim
