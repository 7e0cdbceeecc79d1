// Portable vectors, as wide as the instruction set of this translation unit.
//
// Everything here and in the kernels has internal linkage and avoids the standard
// containers: the linker could otherwise hand an AVX-512 instantiation to baseline code.
#pragma once

#include "../kernels.h"

#include <math.h>
#include <new>
#include <string.h>
#include <utility>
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

template <class T>
INLINE Matrix<T> layer_of(const Stack<T>& stack, Index layer)
{
    return { stack.data + layer * stack.rows * stack.columns, stack.rows, stack.columns };
}

// Alternate lanes of a and b, from their lower or upper halves.
template <int Upper, size_t... Lane>
INLINE Vec interleave(Vec a, Vec b, std::index_sequence<Lane...>)
{
#if defined(__clang__)
    return __builtin_shufflevector(a, b, (Upper * lanes / 2 + Lane / 2 + Lane % 2 * lanes)...);
#else
    return __builtin_shuffle(a, b, Mask{ (Upper * lanes / 2 + Lane / 2 + Lane % 2 * lanes)... });
#endif
}

INLINE void transpose(Vec (&rows)[lanes])
{
    UNROLL
    for (int round = 1; round < lanes; round *= 2) {
        Vec mixed[lanes];
        UNROLL
        for (int i = 0; i < lanes / 2; ++i) {
            constexpr auto all = std::make_index_sequence<lanes>();
            mixed[2 * i] = interleave<0>(rows[i], rows[i + lanes / 2], all);
            mixed[2 * i + 1] = interleave<1>(rows[i], rows[i + lanes / 2], all);
        }
        UNROLL
        for (int i = 0; i < lanes; ++i)
            rows[i] = mixed[i];
    }
}

// columns[i] gets float first + i of every source, each in its own lane.
INLINE void load_transposed(const float* const* sources, Index first, Vec (&columns)[lanes])
{
#if defined(__AVX2__) && !defined(__AVX512F__)
    // Loading by halves spares the slow shuffles between them.
    UNROLL
    for (int half = 0; half < 8; half += 4) {
        __m256 rows[4];
        UNROLL
        for (int i = 0; i < 4; ++i)
            rows[i] = _mm256_loadu2_m128(sources[i + 4] + first + half, sources[i] + first + half);
        const __m256 a = _mm256_unpacklo_ps(rows[0], rows[1]),
                     b = _mm256_unpacklo_ps(rows[2], rows[3]);
        const __m256 c = _mm256_unpackhi_ps(rows[0], rows[1]),
                     d = _mm256_unpackhi_ps(rows[2], rows[3]);
        columns[half] = _mm256_shuffle_ps(a, b, 0x44);
        columns[half + 1] = _mm256_shuffle_ps(a, b, 0xee);
        columns[half + 2] = _mm256_shuffle_ps(c, d, 0x44);
        columns[half + 3] = _mm256_shuffle_ps(c, d, 0xee);
    }
#else
    UNROLL
    for (int lane = 0; lane < lanes; ++lane)
        columns[lane] = load(sources[lane] + first);
    transpose(columns);
#endif
}

// columns[n] gets float n of every source, each in its own lane.
inline void transpose_in(const float* const* sources, Index count, Vec* columns)
{
    Index n = 0;
    for (; n + lanes <= count; n += lanes) {
        Vec rows[lanes];
        load_transposed(sources, n, rows);
        UNROLL
        for (int i = 0; i < lanes; ++i)
            columns[n + i] = rows[i];
    }
    for (; n < count; ++n)
        for (int lane = 0; lane < lanes; ++lane)
            columns[n][lane] = sources[lane][n];
}

// A matrix's rows from `first` on, one in each lane. Spare lanes repeat the last row.
INLINE void load_rows(Matrix<const float> matrix, Index first, Vec* columns)
{
    const float* sources[lanes];
    for (int lane = 0; lane < lanes; ++lane)
        sources[lane] = row_of(matrix, smaller(first + lane, matrix.rows - 1));
    transpose_in(sources, matrix.columns, columns);
}

// The reverse: each lane becomes a row from `first` on, as far as the matrix has rows.
inline void store_rows(const Vec* columns, Index first, Matrix<float> matrix)
{
    const Index count = smaller<Index>(lanes, matrix.rows - first);
    Index n = 0;
    for (; n + lanes <= matrix.columns; n += lanes) {
        Vec rows[lanes];
        const float* sources[lanes];
        UNROLL
        for (int i = 0; i < lanes; ++i)
            sources[i] = reinterpret_cast<const float*>(columns + n + i);
        load_transposed(sources, 0, rows);
        UNROLL
        for (int lane = 0; lane < lanes; ++lane)
            if (lane < count)
                memcpy(row_of(matrix, first + lane) + n, &rows[lane], sizeof(Vec));
    }
    for (; n < matrix.columns; ++n)
        for (Index lane = 0; lane < count; ++lane)
            row_of(matrix, first + lane)[n] = columns[n][lane];
}

// Writes the columns of the non-zero entries and returns their number.
INLINE Index find_active(const float* magnitudes, Index columns, Index* active)
{
    Index count = 0, column = 0;
#ifdef __AVX2__
    for (; column + 64 <= columns; column += 64) {
        uint64_t set = 0;
        UNROLL
        for (int i = 0; i < 64; i += 8) {
            const __m256 values = _mm256_loadu_ps(magnitudes + column + i);
            set |= uint64_t(_mm256_movemask_ps(__m256(values != 0))) << i;
        }
        for (; set; set &= set - 1)
            active[count++] = column + __builtin_ctzll(set);
    }
#endif
    for (; column < columns; ++column) {
        active[count] = column;
        count += magnitudes[column] != 0;
    }
    return count;
}

} // namespace
} // namespace ncofdmim
