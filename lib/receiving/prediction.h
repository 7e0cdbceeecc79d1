// Burg's linear predictor.
#pragma once

#include "../common/memory.h"

namespace ncofdmim {
namespace {

struct DoubleComplex {
    double re, im;
};

INLINE DoubleComplex plus_product(DoubleComplex sum, DoubleComplex a, DoubleComplex b)
{
    return { sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re };
}

INLINE DoubleComplex conjugate(DoubleComplex a) { return { a.re, -a.im }; }

void predict(const Complex* samples, Index size, Index order, Index count, Complex* predicted)
{
    order = smaller(order, size / 2);
    Scratch<DoubleComplex> storage(2 * size + 3 * (order + 1) + count);
    storage.clear();
    DoubleComplex *forward = storage, *const backward = forward + size;
    DoubleComplex *const taps = backward + size, *const earlier = taps + order + 1;
    DoubleComplex* const signal = earlier + order + 1;
    for (Index n = 0; n < size; ++n)
        forward[n] = backward[n] = { samples[n].re, samples[n].im };
    taps[0].re = 1;
    for (Index stage = 1; stage <= order; ++stage) {
        ++forward;
        DoubleComplex cross{};
        double energy = 1e-300;
        for (Index n = 0; n < size - stage; ++n) {
            const DoubleComplex f = forward[n], b = backward[n];
            cross = { cross.re + (f.re * b.re + f.im * b.im),
                      cross.im + (f.im * b.re - f.re * b.im) };
            energy += f.re * f.re + f.im * f.im + b.re * b.re + b.im * b.im;
        }
        const DoubleComplex reflection{ -2 * cross.re / energy, -2 * cross.im / energy };
        for (Index n = 0; n < size - stage; ++n) {
            const DoubleComplex f = forward[n], b = backward[n];
            forward[n] = plus_product(f, reflection, b);
            backward[n] = plus_product(b, conjugate(reflection), f);
        }
        memcpy(earlier, taps, (stage + 1) * sizeof *taps);
        for (Index k = 1; k <= stage; ++k)
            taps[k] = plus_product(earlier[k], reflection, conjugate(earlier[stage - k]));
    }
    for (Index k = 0; k < order; ++k)
        signal[k] = { samples[size - order + k].re, samples[size - order + k].im };
    for (Index n = 0; n < count; ++n) {
        DoubleComplex sum{};
        for (Index k = order; k > 0; --k)
            sum = plus_product(sum, taps[k], signal[order + n - k]);
        signal[order + n] = { -sum.re, -sum.im };
        predicted[n] = { float(-sum.re), float(-sum.im) };
    }
}

} // namespace
} // namespace ncofdmim
