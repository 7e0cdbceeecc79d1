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

// Matrices of one shape, one after another.
template <class T>
struct Stack {
    T* data;
    Index count, rows, columns;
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
    Matrix<const float> rates;      // step and momentum of the phases, then of the errors
    Index transform;                // a power of two
    float distortion, largest_error;
};

// One antenna of Python's Bursts, with each burst's DC.
struct Bursts {
    const Complex* samples;
    Matrix<const int64_t> spans, windows;
    const Complex* dc;
};

struct Following {
    const int32_t* places;   // of each column, in rising order of frequency
    const int32_t* spacings; // of each scale's knots in symbols and in carriers, or 0 for one knot
    Index scales;
    float prior_weight, significant, deepest_fall;
};

struct Levels {
    const float *signal, *noise;       // of each tone
    const float *scattered, *outliers; // of each row
};

struct Recursive {
    Index steps, window, warm_up;
    float largest;
};

struct Limiter {
    float knee, leaky_ratio, step, tolerance, lowest, highest;
};

struct ToneSearch {
    const float* taper;
    Index size; // a power of two
    const int32_t *band, *firsts;
    Index bins, symbols, hops, width;
    Limiter limiter;
};

struct Kernels {
    void (*best_candidate)(Matrix<const float> magnitudes, Grid grid,
                           Matrix<const Complex> candidates, bool by_rank, Complex* shaped);
    void (*exchange_signs)(Matrix<const float> magnitudes, Grid grid, float eta, Complex* shaped);
    void (*descend)(Matrix<const float> magnitudes, const Descent& plan, Complex* shaped,
                    float* peaks);
    void (*search_signs)(const float* tones, Index count, Index rows, Index parts, bool symmetric,
                         float* signs);
    void (*join_symbols)(const Complex* head, Index head_size, Matrix<const Complex> bodies,
                         Index prefix, const float* rise, Index ramp, float peak, Complex* burst);
    void (*block_products)(Matrix<const Complex> blocks, const float* taper, const int32_t* band,
                           Index band_size, float floor, float impulse_ratio, Complex* products,
                           float* powers, float* peaks);
    void (*resample)(const Complex* samples, Matrix<const float> filters, int64_t position,
                     int64_t stride, int64_t unit, Index count, Complex* output);
    void (*predict)(const Complex* samples, Index size, Index order, Index count,
                    Complex* predicted);
    void (*steady_means)(const Complex* samples, Matrix<const int64_t> spans, Index size,
                         float share, Complex* means);
    void (*prefix_products)(const Bursts& bursts, Index length, Index lag, Complex* products);
    void (*cut_windows)(const Bursts& bursts, const double* frequencies, Index size,
                        Complex* windows);
    void (*window_energies)(const Bursts& bursts, const double* frequencies, Index size,
                            const int32_t* bins, Matrix<float> energies);
    void (*demap)(Matrix<const float> metrics, Matrix<const uint8_t> patterns,
                  Matrix<const float> priors, float* extrinsic);
    void (*decode_trellis)(Matrix<const float> llrs, Index window, Index warm_up, float* inputs,
                           float* outputs);
    void (*demap_exact)(Matrix<const float> metrics, Matrix<const uint8_t> patterns,
                        Matrix<const float> priors, float lowest, float highest,
                        float largest_prior, float* extrinsic);
    void (*decode_doped)(Matrix<const float> channel, const float* priors, Index doping,
                         bool of_sent, float* extrinsic);
    void (*decode_recursive)(Matrix<const float> llrs, const int32_t* sources,
                             const Recursive& code, float* data, float* extrinsic);
    void (*cluster_probabilities)(Matrix<const float> llrs, Index active, Index steps,
                                  float* probabilities);
    void (*follow_level)(const Stack<const float>& energies, const float* probabilities,
                         const float* background, const float* shape, const Following& plan,
                         float* level);
    void (*rician_llrs)(Matrix<const float> energies, const Levels& levels, float largest_snr,
                        float* llrs);
    void (*tone_scores)(Matrix<const Complex> samples, const int64_t* starts, Index count,
                        const ToneSearch& search, float* earlier, float* levels, float* best,
                        int32_t* offsets);
    void (*copy_tame)(const Complex* samples, Index count, float largest, Complex* target);
    void (*sharpest_profiles)(const Stack<const Complex>& spectra, const Complex* pattern,
                              const int64_t* shifts, Index count, int64_t* best, float* profiles);
    void (*ranked_powers)(Matrix<const float> powers, Index rank, float* ranked);
    void (*header_scores)(Matrix<const float> scores, Matrix<const uint16_t> ranks, float* totals);
    void (*encode_recursive)(Matrix<const uint8_t> bits, uint8_t* coded);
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
