// Finds narrow interference in short-time spectra, and predicts it past the ends of a stretch.
#pragma once

#include "../common/lane_fft.h"
#include "../common/memory.h"
#include "../common/statistics.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

struct DoubleComplex {
    double re, im;
};

INLINE DoubleComplex plus_product(DoubleComplex sum, DoubleComplex a, DoubleComplex b)
{
    return { sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re };
}

INLINE DoubleComplex conjugate(DoubleComplex a) { return { a.re, -a.im }; }

void predict(const Complex* samples, Index size, Index order, Index count, Complex* predicted)
{
    order = smaller(order, size / 2);
    Scratch<DoubleComplex> storage(2 * size + 3 * (order + 1) + count);
    storage.clear();
    DoubleComplex *forward = storage, *const backward = forward + size;
    DoubleComplex *const taps = backward + size, *const earlier = taps + order + 1;
    DoubleComplex* const signal = earlier + order + 1;
    for (Index n = 0; n < size; ++n)
        forward[n] = backward[n] = { samples[n].re, samples[n].im };
    taps[0].re = 1;
    for (Index stage = 1; stage <= order; ++stage) {
        ++forward;
        DoubleComplex cross{};
        double energy = 1e-300;
        for (Index n = 0; n < size - stage; ++n) {
            const DoubleComplex f = forward[n], b = backward[n];
            cross = { cross.re + (f.re * b.re + f.im * b.im),
                      cross.im + (f.im * b.re - f.re * b.im) };
            energy += f.re * f.re + f.im * f.im + b.re * b.re + b.im * b.im;
        }
        const DoubleComplex reflection{ -2 * cross.re / energy, -2 * cross.im / energy };
        for (Index n = 0; n < size - stage; ++n) {
            const DoubleComplex f = forward[n], b = backward[n];
            forward[n] = plus_product(f, reflection, b);
            backward[n] = plus_product(b, conjugate(reflection), f);
        }
        memcpy(earlier, taps, (stage + 1) * sizeof *taps);
        for (Index k = 1; k <= stage; ++k)
            taps[k] = plus_product(earlier[k], reflection, conjugate(earlier[stage - k]));
    }
    for (Index k = 0; k < order; ++k)
        signal[k] = { samples[size - order + k].re, samples[size - order + k].im };
    for (Index n = 0; n < count; ++n) {
        DoubleComplex sum{};
        for (Index k = order; k > 0; --k)
            sum = plus_product(sum, taps[k], signal[order + n - k]);
        signal[order + n] = { -sum.re, -sum.im };
        predicted[n] = { float(-sum.re), float(-sum.im) };
    }
}

// Each lane takes another frame.
void narrow_part(const Complex* samples, Index length, const Excision& excision, Complex* part)
{
    const Index size = excision.size, hop = size / excision.overlap;
    const Index frames = length < size ? 0 : (length - size) / hop + 1;
    const LaneFft fft(size);
    Scratch<ComplexVec> storage(size);
    Scratch<Vec> powers(size), in_band(excision.band_size);
    Scratch<Mask> loud(size + 2 * excision.guard);
    Scratch<Index> places(size);
    Scratch<float> rows(2 * lanes * size);
    ComplexVec* const work = storage;
    float gain = 0;
    for (Index k = 0; k < size; ++k) {
        places[k] = fft.place_of(k);
        gain += excision.window[k];
    }
    gain = hop / (gain * size);
    memset(part, 0, length * sizeof(Complex));

    for (Index first = 0; first < frames; first += lanes) {
        const float* sources[lanes];
        for (int lane = 0; lane < lanes; ++lane)
            sources[lane] = &samples[smaller(first + lane, frames - 1) * hop].re;
        transpose_in(sources, 2 * size, &work->re);
        for (Index n = 0; n < size; ++n)
            work[n] = scaled(work[n], splat(excision.window[n]));
        Index next = 0;
        fft.through(work, [&](auto& spectrum) {
            UNROLL
            for (const ComplexVec& bin : spectrum) {
                powers[next] = power(bin);
                work[next++] = bin;
            }
        });

        Vec highest{};
        for (Index k = 0; k < size; ++k)
            highest = larger(highest, Vec(powers[k]));
        for (Index i = 0; i < excision.band_size; ++i)
            in_band[i] = powers[places[excision.band[i]]];
        const Vec usual = ranked(in_band, excision.band_size, excision.rank);
        const Vec limit = larger(excision.ratio * usual, splat(excision.least));
        if (!(largest(highest - limit) > 0))
            continue;

        for (Index k = 0; k < size + 2 * excision.guard; ++k)
            loud[k] = powers[places[(k - excision.guard) & (size - 1)]] > limit;
        for (Index k = 0; k < size; ++k) {
            Mask taken{};
            for (Index near = 0; near <= 2 * excision.guard; ++near)
                taken |= loud[k + near];
            work[places[k]] = scaled(work[places[k]], taken ? splat(gain) : Vec{});
        }
        fft.back(work);
        const Index count = smaller<Index>(lanes, frames - first);
        store_rows(&work->re, 0, Matrix<float>{ rows, count, 2 * size });
        for (Index lane = 0; lane < count; ++lane) {
            float* __restrict const to = &part[(first + lane) * hop].re;
            const float* __restrict const from = rows + 2 * lane * size;
            for (Index n = 0; n < 2 * size; ++n)
                to[n] += from[n];
        }
    }
}

} // namespace
} // namespace ncofdmim
