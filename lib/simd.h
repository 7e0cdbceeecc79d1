// Portable vectors, as wide as the instruction set of this translation unit.
//
// Everything here and in the kernels has internal linkage and avoids the standard
// containers: the linker could otherwise hand an AVX-512 instantiation to baseline code.
#pragma once

#include "kernels.h"

#include <math.h>
#include <new>
#include <string.h>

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

INLINE Vec root(Vec v)
{
    for (int lane = 0; lane < lanes; ++lane)
        v[lane] = sqrtf(v[lane]);
    return v;
}

INLINE Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

struct ComplexVec {
    Vec re, im;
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

// Aligned working memory, not initialised.
template <class T>
class Scratch
{
public:
    explicit Scratch(Index count)
        : d_bytes(sizeof(T) * count), d_data(static_cast<T*>(operator new(d_bytes, alignment)))
    {
    }
    ~Scratch() { operator delete(d_data, alignment); }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;

    operator T*() const { return d_data; }
    void clear() { memset(static_cast<void*>(d_data), 0, d_bytes); }

private:
    static constexpr std::align_val_t alignment{ 64 };
    size_t d_bytes;
    T* d_data;
};

template <class T>
INLINE T* row_of(Matrix<T> matrix, Index row)
{
    return matrix.data + row * matrix.columns;
}

// Writes the columns of the non-zero entries and returns their number.
INLINE Index find_active(const float* magnitudes, Index columns, Index* active)
{
    Index count = 0;
    for (Index column = 0; column < columns; ++column) {
        active[count] = column;
        count += magnitudes[column] != 0;
    }
    return count;
}

} // namespace
} // namespace ncofdmim
