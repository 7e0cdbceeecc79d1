// exp and log on whole vectors, good to about 1e-6.
#pragma once

#include "simd.h"

namespace ncofdmim {
namespace {

INLINE Vec clamped(Vec x, float low, float high)
{
    return smaller(larger(x, splat(low)), splat(high)); // NaN becomes low
}

// For x within +-80.
INLINE Vec exponential(Vec x)
{
    const Vec twos = x * 1.44269504f;
    const Mask whole = __builtin_convertvector(twos + 127.5f, Mask);
    const Vec r = (twos - __builtin_convertvector(whole - 127, Vec)) * 0.69314718f;
    const Vec series =
        1 + r * (1 + r * (1 / 2.f +
                          r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f + r * (1 / 720.f))))));
    return series * Vec(whole << 23);
}

// log(a / b), for positive numbers whose ratio need not fit a float.
INLINE Vec log_ratio(Vec a, Vec b)
{
    typedef uint32_t Bits __attribute__((vector_size(4 * lanes)));
    const Mask twos = Mask(Bits(a) - Bits(b) + (1u << 22)) >> 23;
    const Vec near = Vec(Bits(b) + (Bits(twos) << 23));
    const Vec z = (a - near) / (a + near), square = z * z;
    const Vec series = 2 + square * (2 / 3.f + square * (2 / 5.f + square * (2 / 7.f)));
    return __builtin_convertvector(twos, Vec) * 0.69314718f + z * series;
}

// Sums of odds underflow harmlessly, but some processors crawl on subnormal numbers.
class FlushToZero
{
#if defined(__SSE__)
public:
    FlushToZero() : d_before(__builtin_ia32_stmxcsr())
    {
        __builtin_ia32_ldmxcsr(d_before | 0x8040);
    }
    ~FlushToZero() { __builtin_ia32_ldmxcsr(d_before); }

private:
    unsigned d_before;
#else
public:
    FlushToZero() {} // so that it does not count as an unused variable
#endif
};

} // namespace
} // namespace ncofdmim
