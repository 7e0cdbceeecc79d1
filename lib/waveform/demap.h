// Max-log soft demapping over every legal pattern, with another cluster in each lane.
#pragma once

#include "../common/simd.h"

namespace ncofdmim {
namespace {

// sums[label] is the sum of the priors of its set bits, the first prior being the highest bit.
INLINE void tabulate_priors(const Vec* priors, Index bits, Vec* sums)
{
    sums[0] = Vec{};
    for (Index bit = bits - 1, half = 1; bit >= 0; --bit, half *= 2)
        for (Index label = 0; label < half; ++label)
            sums[half + label] = sums[label] + priors[bit];
}

// Each bit's LLR from the best score of each label. The halves of the table differ in the
// leading bit, and folding them removes it.
INLINE void marginalise(Vec* scores, Index bits, Vec* llrs)
{
    for (Index bit = 0; bit < bits; ++bit) {
        const Index half = Index(1) << (bits - 1 - bit);
        Vec zero = splat(-infinity), one = zero;
        for (Index label = 0; label < half; ++label) {
            zero = larger(zero, scores[label]);
            one = larger(one, scores[half + label]);
            scores[label] = larger(scores[label], scores[half + label]);
        }
        llrs[bit] = one - zero;
    }
}

// Ranks that differ only in their lowest bits are scored together, in registers.
template <int LowBits>
void demap_in_blocks(Matrix<const float> metrics, Matrix<const uint8_t> patterns,
                     Matrix<const float> priors, float* extrinsic)
{
    constexpr int block = 1 << LowBits;
    const Index bits = priors.columns, high_bits = bits - LowBits, blocks = patterns.rows / block;
    Scratch<Vec> storage(metrics.columns + 2 * bits + blocks);
    Vec *const metric = storage, *const prior = metric + metrics.columns;
    Vec *const llr = prior + bits, *const best_high = llr + bits;

    for (Index first = 0; first < metrics.rows; first += lanes) {
        load_rows(metrics, first, metric);
        load_rows(priors, first, prior);
        Vec low_prior[block], best_low[block];
        tabulate_priors(prior + high_bits, LowBits, low_prior);
        tabulate_priors(prior, high_bits, best_high);
        UNROLL for (Vec& best : best_low) best = splat(-infinity);

        for (Index high = 0; high < blocks; ++high) {
            const uint8_t* const tones = row_of(patterns, high * block);
            Vec score[block], best = splat(-infinity);
            UNROLL for (int low = 0; low < block; ++low)
                score[low] = best_high[high] + low_prior[low];
            for (Index tone = 0; tone < patterns.columns; ++tone)
                UNROLL for (int low = 0; low < block; ++low)
                    score[low] += metric[tones[low * patterns.columns + tone]];
            UNROLL for (int low = 0; low < block; ++low) {
                best_low[low] = larger(best_low[low], score[low]);
                best = larger(best, score[low]);
            }
            best_high[high] = best;
        }

        marginalise(best_high, high_bits, llr);
        marginalise(best_low, LowBits, llr + high_bits);
        for (Index bit = 0; bit < bits; ++bit)
            llr[bit] -= prior[bit];
        for (Index lane = 0; lane < smaller<Index>(lanes, metrics.rows - first); ++lane)
            for (Index bit = 0; bit < bits; ++bit)
                extrinsic[(first + lane) * bits + bit] = lane_of(llr[bit], lane);
    }
}

void demap(Matrix<const float> metrics, Matrix<const uint8_t> patterns, Matrix<const float> priors,
           float* extrinsic)
{
    const auto run = priors.columns >= 3 ? demap_in_blocks<3> : demap_in_blocks<1>;
    run(metrics, patterns, priors, extrinsic);
}

} // namespace
} // namespace ncofdmim
