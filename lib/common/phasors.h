// Runs of unit phasors, by recurrence.
#pragma once

#include "simd.h"

namespace ncofdmim {
namespace {

// exp(2 pi j frequency n). In double precision, the recurrences are exact enough.
inline void fill_phasors(double frequency, Index count, Complex* phasors)
{
    constexpr int run = 8;
    const double step_re = cos(2 * M_PI * frequency), step_im = sin(2 * M_PI * frequency);
    double re[run + 1] = { 1 }, im[run + 1] = {};
    for (int n = 0; n < run; ++n) {
        re[n + 1] = re[n] * step_re - im[n] * step_im;
        im[n + 1] = re[n] * step_im + im[n] * step_re;
    }
    for (Index first = 0; first < count; first += run) {
        for (int n = 0; n < smaller<Index>(run, count - first); ++n)
            phasors[first + n] = { float(re[n]), float(im[n]) };
        for (int n = 0; n < run; ++n) {
            const double next_re = re[n] * re[run] - im[n] * im[run];
            im[n] = re[n] * im[run] + im[n] * re[run];
            re[n] = next_re;
        }
    }
}

// The same with another frequency in each lane. Two short recurrences keep the rounding small.
class LanePhasors
{
public:
    explicit LanePhasors(const double* frequencies)
    {
        Complex step{}, leap{};
        for (int lane = 0; lane < lanes; ++lane) {
            if (lane == 0 || frequencies[lane] != frequencies[lane - 1]) {
                const double angle = 2 * M_PI * frequencies[lane];
                step = { float(cos(angle)), float(sin(angle)) };
                leap = { float(cos(run * angle)), float(sin(run * angle)) };
            }
            d_within[1].re[lane] = step.re, d_within[1].im[lane] = step.im;
            d_leap.re[lane] = leap.re, d_leap.im[lane] = leap.im;
        }
        d_within[0] = { splat(1), Vec{} };
        for (int n = 2; n < run; ++n)
            d_within[n] = times(d_within[n - 1], d_within[1]);
    }

    template <class Visit>
    INLINE void each(Index count, Visit visit) const
    {
        ComplexVec start = d_within[0];
        for (Index first = 0; first < count; first += run, start = times(start, d_leap))
            for (int n = 0; n < smaller<Index>(run, count - first); ++n)
                visit(first + n, times(start, d_within[n]));
    }

private:
    static constexpr int run = 16;
    ComplexVec d_within[run], d_leap;
};

} // namespace
} // namespace ncofdmim
