// P1: gradient descent on the sum of |x|^2p, with another symbol in each lane.
#pragma once

#include "../common/lane_fft.h"

namespace ncofdmim {
namespace {

class DescentBatch
{
public:
    DescentBatch(const Descent& plan, Index columns)
        : d_plan(plan),
          d_span(plan.twiddles.columns),
          d_fft(plan.transform),
          d_tones(d_span),
          d_work(plan.transform),
          d_best(d_span),
          d_gradient(d_span),
          d_velocity(d_span),
          d_magnitudes(columns)
    {
    }

    void load(Matrix<const float> magnitudes)
    {
        d_tones.clear();
        d_gradient.clear();
        d_velocity.clear();
        d_energy = Vec{};
        load_rows(magnitudes, 0, d_magnitudes);
        for (Index column = 0; column < magnitudes.columns; ++column) {
            const Vec magnitude = d_magnitudes[column];
            const Complex start = d_plan.start[column];
            d_tones[d_plan.positions[column]] = { magnitude * start.re, magnitude * start.im };
            d_energy += magnitude * magnitude;
        }
        d_energy = larger(d_energy, splat(tiny));
    }

    void run()
    {
        Vec reference = 4 * d_energy, lowest = splat(infinity);
        memcpy(d_best, d_tones, d_span * sizeof(ComplexVec));
        for (Index i = 0; i < d_plan.stages.rows; ++i) {
            const int32_t* stage = row_of(d_plan.stages, i);
            const float step = row_of(d_plan.rates, i)[0], momentum = row_of(d_plan.rates, i)[1];
            Vec peak{};
            for (Index row = stage[0]; row < stage[0] + stage[1]; ++row) {
                const Complex* twiddles = row_of(d_plan.twiddles, row);
                spread(twiddles);
                if (step == 0) {
                    peak = larger(peak, measure());
                } else {
                    peak = larger(peak, weigh(reference, stage[2]));
                    gather(twiddles);
                }
            }
            if (stage[3]) {
                keep(peak < lowest);
                lowest = smaller(peak, lowest);
            }
            if (step != 0)
                move(step, momentum);
            reference = larger(peak, d_energy);
        }
    }

    void store(Matrix<const float> magnitudes, Complex* shaped) const
    {
        for (Index column = 0; column < magnitudes.columns; ++column) {
            // Rounding drifts the magnitudes, and a selector may change phases only.
            const ComplexVec tone = d_best[d_plan.positions[column]];
            const ComplexVec unit = scaled(tone, 1 / root(larger(power(tone), splat(1e-36f))));
            const ComplexVec exact = scaled(unit, d_magnitudes[column]);
            for (Index lane = 0; lane < magnitudes.rows; ++lane)
                shaped[lane * magnitudes.columns + column] = { exact.re[lane], exact.im[lane] };
        }
    }

private:
    static constexpr float tiny = 1e-20f, weight_range = 1e8f;

    // Tones past the end of the transform fold back onto its start.
    void spread(const Complex* twiddles)
    {
        const Index transform = d_plan.transform, span = d_span, direct = smaller(span, transform);
        const ComplexVec* const tones = d_tones;
        ComplexVec* const work = d_work;
        for (Index k = 0; k < direct; ++k)
            work[k] = times(tones[k], twiddles[k]);
        for (Index k = direct; k < transform; ++k)
            work[k] = ComplexVec{};
        for (Index k = direct; k < span; ++k)
            work[k & (transform - 1)] = work[k & (transform - 1)] + times(tones[k], twiddles[k]);
    }

    Vec measure()
    {
        Vec peak{};
        d_fft.through<false>(d_work, [&](auto& samples) {
            UNROLL for (const ComplexVec& sample : samples) peak = larger(peak, power(sample));
        });
        return peak;
    }

    Vec weigh(Vec reference, int squarings)
    {
        // The clamps keep the weights clear of overflow and of slow subnormal numbers.
        const float limit = powf(weight_range, 1.f / (1 << squarings));
        const Vec high = splat(limit), low = splat(1 / limit), scale = 1 / reference;
        Vec peak{};
        d_fft.through<true>(d_work, [&](auto& samples) {
            constexpr int size = sizeof samples / sizeof samples[0];
            Vec weight[size];
            UNROLL for (int n = 0; n < size; ++n) {
                const Vec level = power(samples[n]);
                peak = larger(peak, level);
                weight[n] = smaller(larger(level * scale, low), high);
            }
            for (int i = 0; i < squarings; ++i)
                UNROLL for (int n = 0; n < size; ++n) weight[n] *= weight[n];
            UNROLL for (int n = 0; n < size; ++n) samples[n] = scaled(samples[n], weight[n]);
        });
        return peak;
    }

    void gather(const Complex* twiddles)
    {
        const Index wrap = d_plan.transform - 1, span = d_span;
        const ComplexVec *const tones = d_tones, *const work = d_work;
        Vec* const gradient = d_gradient;
        for (Index k = 0; k < span; ++k) {
            const ComplexVec pull = times_conjugate(work[k & wrap], twiddles[k]);
            gradient[k] = gradient[k] + pull.im * tones[k].re - pull.re * tones[k].im;
        }
    }

    void keep(Mask better)
    {
        for (Index k = 0; k < d_span; ++k) {
            d_best[k].re = better ? d_tones[k].re : d_best[k].re;
            d_best[k].im = better ? d_tones[k].im : d_best[k].im;
        }
    }

    void move(float step, float momentum)
    {
        const Index span = d_span;
        ComplexVec* const tones = d_tones;
        Vec *const gradient = d_gradient, *const velocity = d_velocity;
        Vec norm{};
        for (Index k = 0; k < span; ++k)
            norm += gradient[k] * gradient[k];
        const Vec gain = -0.5f * step * root(d_energy / (norm + tiny));
        for (Index k = 0; k < span; ++k) {
            // (1 + jt) / (1 - jt) turns by about 2t and keeps the magnitude.
            const Vec t = velocity[k] = momentum * velocity[k] + gain * gradient[k];
            const Vec twice_inverse = 2 / (1 + t * t);
            tones[k] = times(tones[k], ComplexVec{ twice_inverse - 1, twice_inverse * t });
            gradient[k] = Vec{};
        }
    }

    const Descent& d_plan;
    const Index d_span;
    const LaneFft d_fft;
    Scratch<ComplexVec> d_tones, d_work, d_best;
    Scratch<Vec> d_gradient, d_velocity, d_magnitudes;
    Vec d_energy;
};

void descend(Matrix<const float> magnitudes, const Descent& plan, Complex* shaped)
{
    DescentBatch batch(plan, magnitudes.columns);
    for (Index first = 0; first < magnitudes.rows; first += lanes) {
        const Matrix<const float> group{ row_of(magnitudes, first),
                                         smaller<Index>(lanes, magnitudes.rows - first),
                                         magnitudes.columns };
        batch.load(group);
        batch.run();
        batch.store(group, shaped + first * magnitudes.columns);
    }
}

} // namespace
} // namespace ncofdmim
