// The one pass that every sample takes on its way in.
#pragma once

#include "../common/simd.h"

namespace ncofdmim {
namespace {

void copy_tame(const Complex* samples, Index count, float largest, Complex* target)
{
    Index n = 0;
    const auto copy_until = [&](Index stop) {
        for (; n < stop; ++n) {
            const bool is_tame = fabsf(samples[n].re) < largest && fabsf(samples[n].im) < largest;
            target[n] = is_tame ? samples[n] : Complex{};
        }
    };
    while (n + lanes / 2 <= count) {
        const Vec parts = load(&samples[n].re);
        if (all_below(Vec(Mask(parts) & 0x7fffffff), largest)) {
            memcpy(target + n, &parts, sizeof parts);
            n += lanes / 2;
        } else {
            copy_until(n + lanes / 2);
        }
    }
    copy_until(count);
}

} // namespace
} // namespace ncofdmim
