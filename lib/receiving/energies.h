// From bursts' samples to their windows and tone energies.
#pragma once

#include "../common/lane_fft.h"
#include "../common/memory.h"
#include "../common/phasors.h"
#include "../common/sums.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

void steady_means(const Complex* samples, Matrix<const int64_t> spans, Index size, float share,
                  Complex* means)
{
    for (Index burst = 0; burst < spans.rows; ++burst) {
        const int64_t* const span = row_of(spans, burst);
        const Index blocks = (span[1] - span[0]) / size;
        double re = 0, im = 0, squares = 0;
        for (Index block = 0; block < blocks; ++block) {
            const Complex sum = pair_sums(&samples[span[0] + block * size].re, 2 * size);
            re += sum.re;
            im += sum.im;
            squares += double(sum.re) * sum.re + double(sum.im) * sum.im;
        }
        const bool steady = re * re + im * im > share * squares * blocks;
        means[burst] = steady ? Complex{ float(re / (blocks * size)), float(im / (blocks * size)) }
                              : Complex{};
    }
}

// How many of a window's samples are known.
INLINE Index known_part(const Bursts& bursts, Index window, Index size)
{
    const Index end = row_of(bursts.spans, window / bursts.windows.columns)[1];
    return larger<Index>(smaller<Index>(end - bursts.windows.data[window], size), 0);
}

void cut_windows(const Bursts& bursts, const double* frequencies, Index size, Complex* windows)
{
    Scratch<Complex> storage(size);
    Complex* __restrict const phasors = storage;
    for (Index row = 0; row < bursts.windows.rows * bursts.windows.columns; ++row) {
        if (row == 0 || frequencies[row] != frequencies[row - 1])
            fill_phasors(-frequencies[row], size, phasors);
        const Index known = known_part(bursts, row, size);
        const Complex dc = bursts.dc[row / bursts.windows.columns];
        const Complex* __restrict const from =
            bursts.samples + (known ? bursts.windows.data[row] : 0);
        Complex* __restrict const to = windows + row * size;
        for (Index n = 0; n < known; ++n) {
            const float re = from[n].re - dc.re, im = from[n].im - dc.im;
            to[n] = { re * phasors[n].re - im * phasors[n].im,
                      re * phasors[n].im + im * phasors[n].re };
        }
        memset(to + known, 0, (size - known) * sizeof(Complex));
    }
}

// Each lane takes another window.
void window_energies(const Bursts& bursts, const double* frequencies, Index size,
                     const int32_t* bins, Matrix<float> energies)
{
    const LaneFft fft(size);
    Scratch<ComplexVec> storage(size);
    Scratch<Vec> powers(size + energies.columns);
    Scratch<Complex> padded(lanes * size);
    Scratch<Index> places(energies.columns);
    ComplexVec* const work = storage;
    for (Index k = 0; k < energies.columns; ++k)
        places[k] = fft.place_of(bins[k]);

    for (Index first = 0; first < energies.rows; first += lanes) {
        const float* sources[lanes];
        double offsets[lanes];
        ComplexVec dc;
        for (int lane = 0; lane < lanes; ++lane) {
            const Index row = smaller(first + lane, energies.rows - 1);
            const Index known = known_part(bursts, row, size);
            const Complex own_dc = bursts.dc[row / bursts.windows.columns];
            const Complex* from = bursts.samples + (known ? bursts.windows.data[row] : 0);
            if (known < size) {
                for (Index n = 0; n < size; ++n)
                    padded[lane * size + n] = n < known ? from[n] : own_dc;
                from = padded + lane * size;
            }
            sources[lane] = &from->re;
            offsets[lane] = -frequencies[row];
            dc.re[lane] = own_dc.re;
            dc.im[lane] = own_dc.im;
        }
        transpose_in(sources, 2 * size, &work->re);
        LanePhasors(offsets).each(
            size, [&](Index n, ComplexVec phasor) { work[n] = times(work[n] - dc, phasor); });

        Vec* next = powers;
        fft.through(work, [&](auto& spectrum) {
            UNROLL
            for (const ComplexVec& bin : spectrum)
                *next++ = power(bin);
        });
        for (Index k = 0; k < energies.columns; ++k)
            next[k] = powers[places[k]];
        store_rows(next, first, energies);
    }
}

} // namespace
} // namespace ncofdmim
