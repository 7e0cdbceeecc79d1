// A preamble's delay profile at each frequency offset. Each lane takes another offset.
#pragma once

#include "../common/lane_fft.h"
#include "../common/memory.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

void sharpest_profiles(const Stack<const Complex>& spectra, const Complex* pattern,
                       const int64_t* shifts, Index count, int64_t* best, float* profiles)
{
    const Index size = spectra.columns, antennas = spectra.rows;
    const LaneFft fft(size);
    Scratch<ComplexVec> storage(size);
    Scratch<Vec> powers(antennas * size);
    Scratch<Complex> twice(2 * size);
    Scratch<Index> places(size);
    ComplexVec* const work = storage;
    for (Index delay = 0; delay < size; ++delay)
        places[delay] = fft.place_of(-delay);

    for (Index row = 0; row < spectra.count; ++row, profiles += antennas * size) {
        float highest = 0;
        for (Index first = 0; first < count; first += lanes) {
            const float* sources[lanes];
            for (int lane = 0; lane < lanes; ++lane)
                sources[lane] = &twice[shifts[smaller(first + lane, count - 1)] & (size - 1)].re;
            Vec squares{}, *next = powers;
            for (Index antenna = 0; antenna < antennas; ++antenna) {
                for (int copy = 0; copy < 2; ++copy)
                    memcpy(twice + copy * size, row_of(layer_of(spectra, row), antenna),
                           size * sizeof(Complex));
                transpose_in(sources, 2 * size, &work->re);
                const auto matched = [=](Index k) { return times(work[k], pattern[k]); };
                fft.through(work, matched, [&](auto& paths) {
                    UNROLL
                    for (const ComplexVec& path : paths) {
                        const Vec level = *next++ = power(path) * (1.f / (size * size));
                        squares += level * level;
                    }
                });
            }
            int winner = first ? -1 : 0;
            for (int lane = 0; lane < lanes; ++lane)
                if (squares[lane] > highest)
                    highest = squares[winner = lane];
            if (winner < 0)
                continue;
            best[row] = shifts[smaller(first + winner, count - 1)];
            for (Index antenna = 0; antenna < antennas; ++antenna)
                for (Index delay = 0; delay < size; ++delay)
                    profiles[antenna * size + delay] =
                        lane_of(powers[antenna * size + places[delay]], winner);
        }
    }
}

} // namespace
} // namespace ncofdmim
