// Portable vectors, as wide as the instruction set of this translation unit.
//
// Everything here and in the kernels has internal linkage and avoids the standard
// containers: the linker could otherwise hand an AVX-512 instantiation to baseline code.
#pragma once

#include "../kernels.h"

#include <math.h>
#include <string.h>
#ifdef __AVX2__
#include <immintrin.h>
#endif

#define INLINE inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 64")

namespace ncofdmim {
namespace {

#if defined(__AVX512F__)
constexpr int lanes = 16;
#elif defined(__AVX2__)
constexpr int lanes = 8;
#else
constexpr int lanes = 4;
#endif

template <int Width>
struct Floats {
    typedef float type __attribute__((vector_size(4 * Width)));
};
using Vec = Floats<lanes>::type;
using Mask = decltype(Vec{} < Vec{});

constexpr float infinity = __builtin_inff();

INLINE Vec splat(float value) { return value - Vec{}; }

template <class T>
INLINE T larger(T a, T b)
{
    return a > b ? a : b;
}

template <class T>
INLINE T smaller(T a, T b)
{
    return a < b ? a : b;
}

template <int Width = lanes>
INLINE float largest(typename Floats<Width>::type v)
{
    if constexpr (Width == 4) {
        return larger(larger(v[0], v[1]), larger(v[2], v[3]));
    } else {
        typename Floats<Width / 2>::type halves[2];
        memcpy(halves, &v, sizeof v);
        return largest<Width / 2>(larger(halves[0], halves[1]));
    }
}

// False for NaN.
INLINE bool all_below(Vec v, float bound)
{
#if defined(__AVX512F__)
    return _mm512_cmp_ps_mask(v, splat(bound), _CMP_NLT_UQ) == 0;
#elif defined(__AVX2__)
    return _mm256_movemask_ps(Vec(v < bound)) == 0xff;
#else
    const Mask below = v < bound;
    uint64_t halves[2];
    memcpy(halves, &below, sizeof below);
    return !~(halves[0] & halves[1]);
#endif
}

// v[lane] with a variable lane would copy the whole vector.
INLINE float& lane_of(Vec& v, Index lane) { return reinterpret_cast<float*>(&v)[lane]; }

INLINE Vec load(const float* values)
{
    Vec v;
    memcpy(&v, values, sizeof v);
    return v;
}

// As many of `count` values as a vector holds, and then zeros.
INLINE Vec load_some(const float* values, Index count)
{
    if (count >= lanes)
        return load(values);
    float padded[lanes] = {};
    memcpy(padded, values, count * sizeof(float));
    return load(padded);
}

INLINE void store_some(Vec v, float* values, Index count)
{
    if (count >= lanes) {
        memcpy(values, &v, sizeof v);
    } else {
        const Vec copy = v; // so that only this path needs it in memory
        memcpy(values, &copy, count * sizeof(float));
    }
}

INLINE Vec root(Vec v)
{
    for (int lane = 0; lane < lanes; ++lane)
        v[lane] = sqrtf(v[lane]);
    return v;
}

INLINE Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

// (angle + step) modulo size, for both in [0, size).
INLINE Index turned(Index angle, Index step, Index size)
{
    return angle + step >= size ? angle + step - size : angle + step;
}

struct ComplexVec {
    Vec re, im;

    ComplexVec() = default;
    INLINE ComplexVec(Vec real, Vec imaginary) : re(real), im(imaginary) {}
    // GCC's own copies go by half vectors, and loading those whole again stalls.
    INLINE ComplexVec(const ComplexVec& other) : re(other.re), im(other.im) {}
    INLINE ComplexVec& operator=(const ComplexVec& other)
    {
        re = other.re, im = other.im;
        return *this;
    }
};

INLINE ComplexVec operator+(ComplexVec a, ComplexVec b) { return { a.re + b.re, a.im + b.im }; }
INLINE ComplexVec operator-(ComplexVec a, ComplexVec b) { return { a.re - b.re, a.im - b.im }; }
INLINE ComplexVec scaled(ComplexVec a, Vec gain) { return { a.re * gain, a.im * gain }; }
INLINE Vec power(ComplexVec a) { return a.re * a.re + a.im * a.im; }

// The second factor is a Complex or a ComplexVec.
template <class Factor>
INLINE ComplexVec times(ComplexVec a, Factor b)
{
    return { a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}

template <class Factor>
INLINE ComplexVec times_conjugate(ComplexVec a, Factor b)
{
    return { a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im };
}

} // namespace
} // namespace ncofdmim
