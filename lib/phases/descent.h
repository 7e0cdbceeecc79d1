// P1 and flat: gradient descent on the sum of |x|^2p, with another symbol in each lane.
#pragma once

#include "../common/lane_fft.h"
#include "../common/memory.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

// With Errors, the tones' magnitudes move too.
template <bool Errors>
class DescentBatch
{
public:
    DescentBatch(const Descent& plan, Index columns)
        : d_plan(plan), d_span(plan.twiddles.columns), d_fft(plan.transform), d_tones(d_span),
          d_work(plan.transform), d_best(d_span), d_pull(d_span), d_columns(columns),
          d_magnitudes(columns)
    {
    }

    void load(Matrix<const float> magnitudes)
    {
        d_tones.clear();
        d_pull.clear();
        d_columns.clear();
        d_count = magnitudes.columns;
        d_energy = Vec{};
        d_weakest = splat(infinity);
        load_rows(magnitudes, 0, d_magnitudes);
        for (Index column = 0; column < magnitudes.columns; ++column) {
            const Vec magnitude = d_magnitudes[column];
            const Complex start = d_plan.start[column];
            d_tones[d_plan.positions[column]] = { magnitude * start.re, magnitude * start.im };
            d_columns[column].phasor = { splat(start.re), splat(start.im) };
            d_energy += magnitude * magnitude;
            d_weakest = magnitude > 0 ? smaller(magnitude, d_weakest) : d_weakest;
        }
        d_energy = larger(d_energy, splat(tiny));
        d_weakest = d_weakest < infinity ? d_weakest : Vec{};
    }

    void run()
    {
        Vec reference = 4 * d_energy;
        d_lowest = splat(infinity);
        for (Index k = 0; k < d_span; ++k)
            d_best[k] = d_tones[k];
        for (Index i = 0; i < d_plan.stages.rows; ++i) {
            const int32_t* stage = row_of(d_plan.stages, i);
            const float *const rates = row_of(d_plan.rates, i), step = rates[0];
            Vec peak{};
            for (Index row = stage[0]; row < stage[0] + stage[1]; ++row) {
                const Complex* twiddles = row_of(d_plan.twiddles, row);
                peak = larger(peak, step == 0 ? measure(twiddles)
                                              : add_pull(twiddles, reference, stage[2]));
            }
            if (stage[3]) {
                keep(peak < d_lowest);
                d_lowest = smaller(peak, d_lowest);
            }
            if (step != 0)
                move(rates);
            reference = larger(peak, d_energy);
        }
    }

    void store(Matrix<const float> magnitudes, Complex* shaped, float* peaks) const
    {
        Vec gain = splat(1);
        if constexpr (Errors) {
            Vec total{};
            for (Index k = 0; k < d_span; ++k)
                total += power(d_best[k]);
            gain = d_energy / (total + tiny);
        }
        for (Index lane = 0; lane < magnitudes.rows; ++lane)
            peaks[lane] = d_lowest[lane] * gain[lane];
        gain = root(gain);
        for (Index column = 0; column < magnitudes.columns; ++column) {
            const ComplexVec tone = d_best[d_plan.positions[column]];
            if constexpr (!Errors) // Rounding drifts the magnitudes.
                gain = d_magnitudes[column] / root(larger(power(tone), splat(1e-36f)));
            const ComplexVec exact = scaled(tone, gain);
            for (Index lane = 0; lane < magnitudes.rows; ++lane)
                shaped[lane * magnitudes.columns + column] = { exact.re[lane], exact.im[lane] };
        }
    }

private:
    struct Column {
        ComplexVec phasor, error, error_velocity;
        Vec velocity;
    };

    static constexpr float tiny = 1e-20f, weight_range = 1e8f;

    // The transform's source. Tones past its end fold back onto its start.
    auto delayed(const Complex* twiddles) const
    {
        const Index transform = d_plan.transform, span = d_span;
        const ComplexVec* const tones = d_tones;
        return [=](Index n) {
            ComplexVec sum = n < span ? times(tones[n], twiddles[n]) : ComplexVec{};
            for (Index k = n + transform; __builtin_expect(k < span, 0); k += transform)
                sum = sum + times(tones[k], twiddles[k]);
            return sum;
        };
    }

    Vec measure(const Complex* twiddles)
    {
        Vec peak{};
        d_fft.through(d_work, delayed(twiddles), [&](auto& samples) {
            UNROLL
            for (const ComplexVec& sample : samples)
                peak = larger(peak, power(sample));
        });
        return peak;
    }

    // Returns the peak, as `measure` does.
    Vec add_pull(const Complex* twiddles, Vec reference, int squarings)
    {
        // The clamps keep the weights clear of overflow and of slow subnormal numbers.
        const float limit = powf(weight_range, 1.f / (1 << squarings));
        const Vec high = splat(limit), low = splat(1 / limit), scale = 1 / reference;
        Vec peak{};
        const auto weigh = [&](auto& samples) {
            constexpr int size = sizeof samples / sizeof samples[0];
            Vec weight[size];
            UNROLL
            for (int n = 0; n < size; ++n) {
                const Vec level = power(samples[n]);
                peak = larger(peak, level);
                weight[n] = smaller(larger(level * scale, low), high);
            }
            for (int i = 0; i < squarings; ++i)
                UNROLL
            for (int n = 0; n < size; ++n)
                weight[n] *= weight[n];
            UNROLL
            for (int n = 0; n < size; ++n)
                samples[n] = scaled(samples[n], weight[n]);
        };
        const Index transform = d_plan.transform, span = d_span;
        const ComplexVec* const tones = d_tones;
        ComplexVec* const pull = d_pull;
        const auto add = [=](Index k, ComplexVec value) {
            const ComplexVec part = times_conjugate(value, twiddles[k]);
            if constexpr (Errors)
                pull[k] = pull[k] + part;
            else // Only the part across the tone is needed.
                pull[k].im = pull[k].im + part.im * tones[k].re - part.re * tones[k].im;
        };
        d_fft.there_and_back(d_work, delayed(twiddles), weigh, [=](Index n, ComplexVec value) {
            if (n < span)
                add(n, value);
            for (Index k = n + transform; __builtin_expect(k < span, 0); k += transform)
                add(k, value);
        });
        return peak;
    }

    void keep(Mask better)
    {
        for (Index k = 0; k < d_span; ++k) {
            d_best[k].re = better ? d_tones[k].re : d_best[k].re;
            d_best[k].im = better ? d_tones[k].im : d_best[k].im;
        }
    }

    // (1 + jt) / (1 - jt) turns by about 2t and keeps the magnitude.
    static INLINE ComplexVec turned_by(ComplexVec tone, Vec t)
    {
        const Vec twice_inverse = 2 / (1 + t * t);
        return times(tone, ComplexVec{ twice_inverse - 1, twice_inverse * t });
    }

    void move(const float* rates)
    {
        if constexpr (Errors)
            return move_phases_and_errors(rates);
        const int32_t* const positions = d_plan.positions;
        Vec norm{};
        for (Index c = 0; c < d_count; ++c)
            norm += d_pull[positions[c]].im * d_pull[positions[c]].im;
        const Vec gain = -0.5f * rates[0] * root(d_energy / (norm + tiny));
        for (Index c = 0; c < d_count; ++c) {
            Vec &velocity = d_columns[c].velocity, &gradient = d_pull[positions[c]].im;
            velocity = rates[1] * velocity + gain * gradient;
            d_tones[positions[c]] = turned_by(d_tones[positions[c]], velocity);
            gradient = Vec{};
        }
    }

    void move_phases_and_errors(const float* rates)
    {
        const int32_t* const positions = d_plan.positions;
        const Vec* const magnitudes = d_magnitudes;
        ComplexVec *const pulls = d_pull, *const tones = d_tones;
        Column* const columns = d_columns;
        const Index count = d_count;
        // Across an active tone the pull turns it, and across an idle one it moves its error.
        Vec turning_norm{}, push_norm{}, along{};
        for (Index c = 0; c < count; ++c) {
            const ComplexVec pull = times_conjugate(pulls[positions[c]], columns[c].phasor);
            const Mask active = magnitudes[c] > 0;
            const Vec turning = active ? pull.im * (magnitudes[c] + columns[c].error.re) : Vec{};
            const Vec push = active ? Vec{} : pull.im;
            turning_norm += turning * turning;
            push_norm += pull.re * pull.re + push * push;
            along += pull.re * magnitudes[c];
            pulls[positions[c]] = { pull.re, turning + push };
        }
        // Pythagoras gives the norm of what is left once the part along the magnitudes is out.
        const Vec share = along / d_energy, allowance = d_plan.distortion * d_energy;
        push_norm = larger(push_norm - share * along, 1e-6f * push_norm);
        const Vec gain = -0.5f * rates[0] * root(d_energy / (turning_norm + tiny));
        const Vec error_gain = -rates[2] * root(allowance / (push_norm + tiny));
        const Vec error_momentum = splat(rates[3]), momentum = splat(rates[1]);
        const Vec largest_error = splat(d_plan.largest_error), weakest = d_weakest;

        Vec used{};
        for (Index c = 0; c < count; ++c) {
            Column& column = columns[c];
            const ComplexVec& pull = pulls[positions[c]];
            const Vec magnitude = magnitudes[c];
            const ComplexVec push{ pull.re - share * magnitude, magnitude > 0 ? Vec{} : pull.im };
            const ComplexVec speed =
                scaled(column.error_velocity, error_momentum) + scaled(push, error_gain);
            const ComplexVec error = column.error + speed;
            const Vec limit = largest_error * larger(magnitude, weakest);
            const Vec size = power(error), allowed = smaller(size, limit * limit);
            column.error_velocity = speed;
            column.error = scaled(error, root((allowed + tiny) / (size + tiny)));
            used += allowed;
        }
        const Vec shrink = root(smaller(allowance / (used + tiny), splat(1)));
        for (Index c = 0; c < count; ++c) {
            Column& column = columns[c];
            ComplexVec& pull = pulls[positions[c]];
            const Vec magnitude = magnitudes[c];
            const Vec velocity =
                momentum * column.velocity + gain * (magnitude > 0 ? pull.im : Vec{});
            const ComplexVec phasor = turned_by(column.phasor, velocity);
            const ComplexVec error = scaled(column.error, shrink);
            column.velocity = velocity;
            column.phasor = phasor;
            column.error = error;
            tones[positions[c]] = times(phasor, ComplexVec{ magnitude + error.re, error.im });
            pull.re = pull.im = Vec{};
        }
    }

    const Descent& d_plan;
    const Index d_span;
    const LaneFft d_fft;
    Scratch<ComplexVec> d_tones, d_work, d_best, d_pull;
    Scratch<Column> d_columns;
    Scratch<Vec> d_magnitudes;
    Index d_count;
    Vec d_energy, d_weakest, d_lowest;
};

template <bool Errors>
void descend_in_batches(Matrix<const float> magnitudes, const Descent& plan, Complex* shaped,
                        float* peaks)
{
    DescentBatch<Errors> batch(plan, magnitudes.columns);
    for (Index first = 0; first < magnitudes.rows; first += lanes) {
        const Matrix<const float> group{ row_of(magnitudes, first),
                                         smaller<Index>(lanes, magnitudes.rows - first),
                                         magnitudes.columns };
        batch.load(group);
        batch.run();
        batch.store(group, shaped + first * magnitudes.columns, peaks + first);
    }
}

void descend(Matrix<const float> magnitudes, const Descent& plan, Complex* shaped, float* peaks)
{
    const auto run = plan.distortion ? descend_in_batches<true> : descend_in_batches<false>;
    run(magnitudes, plan, shaped, peaks);
}

} // namespace
} // namespace ncofdmim
