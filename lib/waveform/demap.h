// Soft demapping over every legal pattern, with another cluster in each lane.
#pragma once

#include "../common/functions.h"
#include "../common/memory.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

// Scores are log-likelihoods, and the best one stands for a sum.
struct MaxLog {
    static constexpr float nothing = -infinity, certain = 0;
    INLINE Vec tone(Vec metric) const { return metric; }
    INLINE Vec bit(Vec prior, bool value) const { return value ? prior : Vec{}; }
    static INLINE Vec both(Vec a, Vec b) { return a + b; }
    static INLINE Vec either(Vec a, Vec b) { return larger(a, b); }
    INLINE Vec extrinsic(Vec one, Vec zero, Vec prior) const { return one - zero - prior; }
};

// Scores are likelihoods.
struct Exact {
    static constexpr float nothing = 1e-36f, certain = 1;
    float lowest, highest, largest_prior;
    INLINE Vec tone(Vec metric) const { return exponential(clamped(metric, lowest, highest)); }
    INLINE Vec bit(Vec prior, bool value) const
    {
        return exponential(clamped(value ? prior : -prior, -largest_prior, 0));
    }
    static INLINE Vec both(Vec a, Vec b) { return a * b; }
    static INLINE Vec either(Vec a, Vec b) { return a + b; }
    INLINE Vec extrinsic(Vec one, Vec zero, Vec prior) const
    {
        return log_ratio(one, zero) - clamped(prior, -largest_prior, largest_prior);
    }
};

// scores[label] gets the priors of all its bits, the first prior being the highest bit.
template <class Rule>
INLINE void tabulate_priors(const Rule& rule, const Vec* priors, Index bits, Vec* scores)
{
    scores[0] = splat(Rule::certain);
    for (Index bit = bits - 1, half = 1; bit >= 0; --bit, half *= 2) {
        const Vec zero = rule.bit(priors[bit], false), one = rule.bit(priors[bit], true);
        for (Index label = 0; label < half; ++label) {
            scores[half + label] = Rule::both(scores[label], one);
            scores[label] = Rule::both(scores[label], zero);
        }
    }
}

// Replaces each bit's prior by its extrinsic LLR, from the score of each label. The halves of the
// table differ in the leading bit, and folding them removes it.
template <class Rule>
INLINE void marginalise(const Rule& rule, Vec* scores, Index bits, Vec* llrs)
{
    for (Index bit = 0; bit < bits; ++bit) {
        const Index half = Index(1) << (bits - 1 - bit);
        Vec zero = splat(Rule::nothing), one = zero;
        for (Index label = 0; label < half; ++label) {
            zero = Rule::either(zero, scores[label]);
            one = Rule::either(one, scores[half + label]);
            scores[label] = Rule::either(scores[label], scores[half + label]);
        }
        llrs[bit] = rule.extrinsic(one, zero, llrs[bit]);
    }
}

// Ranks that differ only in their lowest bits are scored together, in registers.
template <int LowBits, class Rule>
void demap_in_blocks(const Rule& rule, Matrix<const float> metrics, Matrix<const uint8_t> patterns,
                     Matrix<const float> priors, float* extrinsic)
{
    constexpr int block = 1 << LowBits;
    const Index bits = priors.columns, high_bits = bits - LowBits, blocks = patterns.rows / block;
    Scratch<Vec> storage(metrics.columns + bits + blocks);
    Vec *const metric = storage, *const llr = metric + metrics.columns, *const by_high = llr + bits;

    // Neighbouring ranks mostly share their upper tones, which are then scored once a block.
    Scratch<Index> varying(blocks);
    for (Index high = 0; high < blocks; ++high) {
        const uint8_t* const tones = row_of(patterns, high * block);
        varying[high] = 0;
        for (Index tone = 0; tone < patterns.columns; ++tone)
            for (int low = 1; low < block; ++low)
                if (tones[low * patterns.columns + tone] != tones[tone])
                    varying[high] = tone + 1;
    }

    for (Index first = 0; first < metrics.rows; first += lanes) {
        load_rows(metrics, first, metric);
        load_rows(priors, first, llr);
        for (Index tone = 0; tone < metrics.columns; ++tone)
            metric[tone] = rule.tone(metric[tone]);
        Vec low_prior[block], by_low[block];
        tabulate_priors(rule, llr + high_bits, LowBits, low_prior);
        tabulate_priors(rule, llr, high_bits, by_high);
        UNROLL
        for (Vec& total : by_low)
            total = splat(Rule::nothing);

        for (Index high = 0; high < blocks; ++high) {
            const uint8_t* const tones = row_of(patterns, high * block);
            const Index active = patterns.columns;
            Vec shared = by_high[high], total[2] = { splat(Rule::nothing), splat(Rule::nothing) };
            for (Index tone = varying[high]; tone < active; ++tone)
                shared = Rule::both(shared, metric[tones[tone]]);
            const auto add_block = [&](Index own_tones) __attribute__((always_inline))
            {
                UNROLL
                for (int low = 0; low < block; ++low) {
                    Vec score = shared;
                    for (Index tone = 0; tone < own_tones; ++tone)
                        score = Rule::both(score, metric[tones[low * active + tone]]);
                    by_low[low] = Rule::either(by_low[low], score);
                    total[low % 2] =
                        Rule::either(total[low % 2], Rule::both(score, low_prior[low]));
                }
            };
            if (varying[high] == 1) // Constants unroll the usual cases.
                add_block(1);
            else if (varying[high] == 2)
                add_block(2);
            else if (varying[high] == 3)
                add_block(3);
            else
                add_block(varying[high]);
            by_high[high] = Rule::either(total[0], total[1]);
        }
        Vec totals[block];
        UNROLL
        for (int low = 0; low < block; ++low)
            totals[low] = Rule::both(by_low[low], low_prior[low]);

        marginalise(rule, by_high, high_bits, llr);
        marginalise(rule, totals, LowBits, llr + high_bits);
        store_rows(llr, first, { extrinsic, metrics.rows, bits });
    }
}

template <class Rule>
void demap_by(const Rule& rule, Matrix<const float> metrics, Matrix<const uint8_t> patterns,
              Matrix<const float> priors, float* extrinsic)
{
    const auto run = priors.columns >= 3 ? demap_in_blocks<3, Rule> : demap_in_blocks<1, Rule>;
    run(rule, metrics, patterns, priors, extrinsic);
}

void demap(Matrix<const float> metrics, Matrix<const uint8_t> patterns, Matrix<const float> priors,
           float* extrinsic)
{
    demap_by(MaxLog{}, metrics, patterns, priors, extrinsic);
}

void demap_exact(Matrix<const float> metrics, Matrix<const uint8_t> patterns,
                 Matrix<const float> priors, float lowest, float highest, float largest_prior,
                 float* extrinsic)
{
    const FlushToZero flushing;
    demap_by(Exact{ lowest, highest, largest_prior }, metrics, patterns, priors, extrinsic);
}

} // namespace
} // namespace ncofdmim
