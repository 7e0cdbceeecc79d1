// Exact decoding of the doped accumulator. Each lane takes another group of bits.
#pragma once

#include "../common/functions.h"
#include "../common/memory.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

constexpr float surest = 1 - 1e-6f;

INLINE Vec soft_bit(Vec llr)
{
    const Vec odds = exponential(clamped(llr, -30, 30));
    return (1 - odds) / (1 + odds);
}

INLINE Vec llr_of(Vec soft)
{
    soft = clamped(soft, -1, 1) * surest;
    return log_ratio(1 - soft, 1 + soft);
}

INLINE float both(float a, float b) { return (a + b) / larger(1 + a * b, 1e-12f); }

void decode_doped(Matrix<const float> channel, const float* priors, Index doping, bool of_sent,
                  float* extrinsic)
{
    const FlushToZero flushing;
    const Index size = channel.columns, groups = size / doping, batches = ceil_div(groups, lanes);
    Scratch<Vec> storage(batches * (3 * doping + 4) + 2 * doping);
    Vec *const all_bases = storage, *const all_terms = all_bases + batches * doping;
    Vec *const all_earlier = all_terms + batches * doping, *const totals =
                                                               all_earlier + batches * doping;
    Vec *const heard = totals + batches, *const before = heard + batches,
               *const after = before + batches;
    Vec *const direct = after + batches, *const known = direct + doping;
    const auto at = [](Vec* values, Index group) -> float& { return lane_of(values[0], group); };

    for (Index field = 0; field < channel.rows; ++field) {
        const float *const sent = row_of(channel, field), *const inputs = priors + field * size;
        float* const out = extrinsic + field * size;
        for (Index batch = 0; batch < batches; ++batch) {
            load_rows({ sent, groups, doping }, batch * lanes, direct);
            load_rows({ inputs, groups, doping }, batch * lanes, known);
            heard[batch] = surest * soft_bit(direct[doping - 1]);
            direct[doping - 1] = Vec{};
            Vec product = splat(1);
            for (Index n = 0, i = batch * doping; n < doping; ++n, ++i) {
                all_bases[i] = of_sent ? known[n] : direct[n];
                all_earlier[i] = product;
                product *= all_terms[i] = soft_bit(direct[n] + known[n]);
            }
            totals[batch] = product;
            before[batch] = splat(1);
            after[batch] = Vec{};
        }
        for (Index group = 1, back = groups - 1; group < groups; ++group, --back) {
            at(before, group) =
                both(at(before, group - 1) * at(totals, group - 1), at(heard, group - 1));
            at(after, back - 1) = both(at(after, back), at(heard, back)) * at(totals, back);
        }
        for (Index batch = 0; batch < batches; ++batch) {
            const Vec end = (after[batch] + heard[batch]) /
                            larger(1 + after[batch] * heard[batch], splat(1e-12f));
            Vec later = before[batch] * end;
            for (Index n = doping - 1, i = batch * doping + n; n >= 0; --n, --i) {
                direct[n] = all_bases[i] + llr_of(later * all_earlier[i]);
                later *= all_terms[i];
            }
            if (of_sent)
                direct[doping - 1] = llr_of(before[batch] * totals[batch]) + llr_of(after[batch]);
            store_rows(direct, batch * lanes, { out, groups, doping });
        }
        for (Index n = groups * doping; n < size; ++n)
            out[n] = of_sent ? inputs[n] : sent[n];
    }
}

} // namespace
} // namespace ncofdmim
