// Max-log soft demapping over every legal pattern, with another cluster in each lane.
#pragma once

#include "simd.h"

namespace ncofdmim {
namespace {

INLINE void load_lanes(Matrix<const float> matrix, Index first, Index count, Vec* columns)
{
    for (Index column = 0; column < matrix.columns; ++column)
        columns[column] = Vec{};
    for (Index lane = 0; lane < count; ++lane)
        for (Index column = 0; column < matrix.columns; ++column)
            columns[column][lane] = row_of(matrix, first + lane)[column];
}

void demap(Matrix<const float> metrics, Matrix<const uint8_t> patterns, Matrix<const float> priors,
           float* extrinsic)
{
    const Index bits = priors.columns;
    Scratch<Vec> metric(metrics.columns), prior(bits), storage(patterns.rows);
    Vec* const score = storage;

    for (Index first = 0; first < metrics.rows; first += lanes) {
        const Index count = smaller<Index>(lanes, metrics.rows - first);
        load_lanes(metrics, first, count, metric);
        load_lanes(priors, first, count, prior);

        score[0] = Vec{};
        for (Index bit = bits - 1, half = 1; bit >= 0; --bit, half *= 2)
            for (Index rank = 0; rank < half; ++rank)
                score[half + rank] = score[rank] + prior[bit];
        for (Index rank = 0; rank < patterns.rows; ++rank) {
            const uint8_t* tones = row_of(patterns, rank);
            Vec sum = score[rank];
            for (Index tone = 0; tone < patterns.columns; ++tone)
                sum += metric[tones[tone]];
            score[rank] = sum;
        }

        // The halves of the table differ in the leading bit; folding them removes it.
        for (Index bit = 0, half = patterns.rows / 2; bit < bits; ++bit, half /= 2) {
            Vec zero = splat(-infinity), one = zero;
            for (Index rank = 0; rank < half; ++rank) {
                zero = larger(zero, score[rank]);
                one = larger(one, score[half + rank]);
                score[rank] = larger(score[rank], score[half + rank]);
            }
            const Vec llr = one - zero - prior[bit];
            for (Index lane = 0; lane < count; ++lane)
                extrinsic[(first + lane) * bits + bit] = llr[lane];
        }
    }
}

} // namespace
} // namespace ncofdmim
