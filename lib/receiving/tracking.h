// The correlation of each cyclic prefix with its copy.
#pragma once

#include "../common/memory.h"
#include "../common/simd.h"

namespace ncofdmim {
namespace {

void prefix_products(const Bursts& bursts, Index length, Index lag, Complex* products)
{
    for (Index burst = 0; burst < bursts.windows.rows; ++burst) {
        const Complex dc = bursts.dc[burst];
        for (Index symbol = 0; symbol < bursts.windows.columns; ++symbol) {
            const Index first = row_of(bursts.windows, burst)[symbol];
            const bool known = first + lag + length <= row_of(bursts.spans, burst)[1];
            Complex sum{};
            for (Index n = first; known && n < first + length; ++n) {
                const Complex early{ bursts.samples[n].re - dc.re, bursts.samples[n].im - dc.im };
                const Complex late{ bursts.samples[n + lag].re - dc.re,
                                    bursts.samples[n + lag].im - dc.im };
                sum.re += late.re * early.re + late.im * early.im;
                sum.im += late.im * early.re - late.re * early.im;
            }
            *products++ = sum;
        }
    }
}

} // namespace
} // namespace ncofdmim
