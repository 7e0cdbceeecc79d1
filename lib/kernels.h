// The inner loops, as a table that is compiled once for each instruction set.
// Each entry has a NumPy twin of the same name, which defines its behaviour.
// Arrays are dense and row-major; bindings.cc has checked every size and index.
#pragma once

#include <cstddef>
#include <cstdint>

namespace ncofdmim {

using Index = std::ptrdiff_t;

struct Complex {
    float re, im;
};

template <class T>
struct Matrix {
    T* data;
    Index rows, columns;
};

// One period of a symbol, sampled at `size` points.
struct Grid {
    const Complex* roots; // exp(2 pi j n / size)
    Index size;
    const int32_t* bins; // of each column, in [0, size)
};

struct Descent {
    const int32_t* positions;       // of each column, in [0, twiddles.columns)
    const Complex* start;           // unit phasor of each column
    Matrix<const Complex> twiddles; // each row delays the signal by part of a sample
    Matrix<const int32_t> stages;   // first twiddle row, rows, squarings, judged
    Matrix<const float> rates;      // step in radians, momentum
    Index transform;                // a power of two
};

struct Weighting {
    Index run;
    float noise_over_floor, least_snr, tolerated, loudest;
};

struct Kernels {
    void (*best_candidate)(Matrix<const float> magnitudes, Grid grid,
                           Matrix<const Complex> candidates, bool by_rank, Complex* shaped);
    void (*exchange_signs)(Matrix<const float> magnitudes, Grid grid, float eta, Complex* shaped);
    void (*descend)(Matrix<const float> magnitudes, const Descent& plan, Complex* shaped);
    void (*search_signs)(const float* tones, Index count, Index rows, Index parts, bool symmetric,
                         float* signs);
    void (*join_symbols)(const Complex* head, Index head_size, Matrix<const Complex> bodies,
                         Index prefix, const float* rise, Index ramp, float peak, Complex* burst);
    void (*block_products)(Matrix<const Complex> blocks, const Complex* taper, const int32_t* band,
                           Index band_size, float floor, Complex* products);
    void (*cut_windows)(const Complex* samples, Index known, const int64_t* starts,
                        const double* frequencies, float dc_share, Matrix<Complex> windows);
    void (*weigh_tones)(Matrix<const float> energy, float on_share, const Weighting& weighting,
                        float* metrics);
    void (*demap)(Matrix<const float> metrics, Matrix<const uint8_t> patterns,
                  Matrix<const float> priors, float* extrinsic);
    void (*decode_trellis)(Matrix<const float> llrs, Index window, Index warm_up, float* inputs,
                           float* outputs);
};

namespace baseline {
extern const Kernels kernels;
}
namespace avx2 {
extern const Kernels kernels;
}
namespace avx512 {
extern const Kernels kernels;
}

} // namespace ncofdmim
