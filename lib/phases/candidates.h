// SLM and PTS: the best of a fixed set of phase vectors, one vector in each lane.
#pragma once

#include "../common/lane_fft.h"
#include "../common/memory.h"
#include "active.h"

namespace ncofdmim {
namespace {

// The grid is covered by size / transform interleaved transforms. A length with few
// factors of two tends to a direct sum over the active tones.
Index candidate_transform(Index grid_size, Index columns)
{
    Index transform = 1;
    while (grid_size % (2 * transform) == 0 && transform < columns)
        transform *= 2;
    return transform;
}

void best_candidate(Matrix<const float> magnitudes, Grid grid, Matrix<const Complex> candidates,
                    bool by_rank, Complex* shaped)
{
    const Index columns = magnitudes.columns, groups = ceil_div(candidates.rows, lanes);
    const Index transform = candidate_transform(grid.size, columns);
    const LaneFft fft(transform);
    Scratch<ComplexVec> phasors(groups * columns), work(transform);
    Scratch<Index> active(columns), angle(columns);

    for (Index c = 0; c < groups * lanes; ++c) {
        const Complex* candidate = row_of(candidates, smaller(c, candidates.rows - 1));
        for (Index column = 0; column < columns; ++column) {
            phasors[c / lanes * columns + column].re[c % lanes] = candidate[column].re;
            phasors[c / lanes * columns + column].im[c % lanes] = candidate[column].im;
        }
    }

    for (Index symbol = 0; symbol < magnitudes.rows; ++symbol, shaped += columns) {
        const float* magnitude = row_of(magnitudes, symbol);
        const Index tones = find_active(magnitude, columns, active);
        float lowest = infinity;
        Index best = 0;
        for (Index group = 0; group < groups; ++group) {
            Vec peak{};
            angle.clear();
            for (Index delay = 0; delay < grid.size / transform; ++delay) {
                work.clear();
                for (Index tone = 0; tone < tones; ++tone) {
                    const Index column = active[tone], bin = grid.bins[column];
                    const Complex turn = grid.roots[angle[tone]];
                    const Complex gain{ turn.re * magnitude[column], turn.im * magnitude[column] };
                    ComplexVec& slot = work[bin & (transform - 1)];
                    slot = slot + times(phasors[group * columns + (by_rank ? tone : column)], gain);
                    angle[tone] = turned(angle[tone], bin, grid.size);
                }
                fft.through(work, [&](auto& samples) {
                    UNROLL
                    for (const ComplexVec& sample : samples)
                        peak = larger(peak, power(sample));
                });
            }
            for (int lane = 0; lane < lanes; ++lane) {
                if (peak[lane] < lowest) {
                    lowest = peak[lane];
                    best = smaller(group * lanes + lane, candidates.rows - 1);
                }
            }
        }
        memset(shaped, 0, columns * sizeof(Complex));
        for (Index tone = 0; tone < tones; ++tone) {
            const Index column = active[tone];
            const Complex phasor = row_of(candidates, best)[by_rank ? tone : column];
            shaped[column] = { phasor.re * magnitude[column], phasor.im * magnitude[column] };
        }
    }
}

} // namespace
} // namespace ncofdmim
