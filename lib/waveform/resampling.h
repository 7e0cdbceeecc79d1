// A polyphase filter, with a straight line between neighbouring phases.
#pragma once

#include "../common/memory.h"
#include "../common/sums.h"

namespace ncofdmim {
namespace {

void resample(const Complex* samples, Matrix<const float> filters, int64_t position, int64_t stride,
              int64_t unit, Index count, Complex* output)
{
    // Each tap twice, for I and Q.
    const Index width = 2 * filters.columns, phases = filters.rows - 1;
    Scratch<float> doubled(filters.rows * width);
    for (Index i = 0; i < filters.rows * filters.columns; ++i)
        doubled[2 * i] = doubled[2 * i + 1] = filters.data[i];

    const int64_t whole_stride = stride / unit, part_stride = stride % unit;
    const double phases_per_unit = double(phases) / unit;
    int64_t first = position / unit, fraction = position % unit;
    for (Index m = 0; m < count; ++m) {
        const double place = fraction * phases_per_unit;
        const Index phase = smaller<Index>(Index(place), phases - 1);
        const float *const from = &samples[first].re, *const taps = doubled + phase * width;
        Vec lower{}, upper{};
        for (Index i = 0; i < width; i += lanes) {
            lower += load(from + i) * load(taps + i);
            upper += load(from + i) * load(taps + width + i);
        }
        output[m] = pair_totals(lower + float(place - phase) * (upper - lower));
        fraction += part_stride;
        const bool carry = fraction >= unit;
        fraction -= carry ? unit : 0;
        first += whole_stride + carry;
    }
}

} // namespace
} // namespace ncofdmim
