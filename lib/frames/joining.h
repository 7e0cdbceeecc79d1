// Joins periodic symbols into a burst with faded edges, at a given peak.
#pragma once

#include "../common/memory.h"
#include "../common/simd.h"

namespace ncofdmim {
namespace {

void join_symbols(const Complex* head, Index head_size, Matrix<const Complex> bodies, Index prefix,
                  const float* rise, Index ramp, float peak, Complex* burst)
{
    const Index size = bodies.columns, length = head_size + bodies.rows * (prefix + size);
    Scratch<Complex> tail(ramp);
    memcpy(burst, head, head_size * sizeof(Complex));
    for (Index row = 0; row < bodies.rows; ++row) {
        const Complex* const body = row_of(bodies, row);
        Complex* const to = burst + head_size - ramp + row * (prefix + size);
        memcpy(tail, to, ramp * sizeof(Complex));
        memcpy(to, body + size - prefix, prefix * sizeof(Complex));
        memcpy(to + prefix, body, size * sizeof(Complex));
        for (Index k = 0; k < ramp; ++k) {
            to[k] = { to[k].re * rise[k] + tail[k].re, to[k].im * rise[k] + tail[k].im };
            to[prefix + size + k] = { body[k].re * (1 - rise[k]), body[k].im * (1 - rise[k]) };
        }
    }

    // Non-negative floats sort like their bits, and the compiler vectorises that maximum.
    int32_t highest = 0;
    for (Index n = 0; n < length; ++n) {
        const float level = burst[n].re * burst[n].re + burst[n].im * burst[n].im;
        int32_t bits;
        memcpy(&bits, &level, sizeof bits);
        highest = larger(highest, bits);
    }
    float level;
    memcpy(&level, &highest, sizeof level);
    const float gain = peak / sqrtf(level);
    for (Index n = 0; n < length; ++n)
        burst[n] = { burst[n].re * gain, burst[n].im * gain };
}

} // namespace
} // namespace ncofdmim
