// Checks the arguments of the kernels that serve Python's `waveform` package.
#include "../bindings.h"

namespace ncofdmim {
namespace {

template <class Kernel, class... Limits>
Array<float> demap_with(Kernel kernel, const Array<float>& metrics, const Array<uint8_t>& patterns,
                        const Array<float>& priors, Limits... limits)
{
    const auto input = matrix(metrics, "metrics");
    const auto table = matrix(patterns, "patterns");
    const auto known = matrix(priors, "priors");
    require(known.rows == input.rows && known.columns <= 16 &&
                table.rows == Index(1) << known.columns,
            "priors has the wrong shape");
    require_indices(patterns, "patterns", input.columns);
    Array<float> extrinsic({ known.rows, known.columns });
    without_gil(kernel, input, table, known, limits..., extrinsic.mutable_data());
    return extrinsic;
}

Array<float> demap(const Level& level, Array<float> metrics, Array<uint8_t> patterns,
                   Array<float> priors)
{
    return demap_with(level.run.demap, metrics, patterns, priors);
}

Array<float> demap_exact(const Level& level, Array<float> metrics, Array<uint8_t> patterns,
                         Array<float> priors, float lowest, float highest, float largest_prior)
{
    require(-80 <= lowest && lowest <= highest && highest <= 80 && 0 <= largest_prior &&
                largest_prior <= 80,
            "a limit is out of range");
    return demap_with(level.run.demap_exact, metrics, patterns, priors, lowest, highest,
                      largest_prior);
}

ComplexArray resample(const Level& level, ComplexArray samples, Array<float> filters,
                      int64_t position, int64_t stride, int64_t unit, Index count)
{
    const auto table = matrix(filters, "filters");
    require(table.rows > 1 && table.columns % 8 == 0, "filters has the wrong shape");
    constexpr int64_t most = int64_t(1) << 31;
    require(
        0 <= position && position <= most * most && 0 < stride && stride <= most && 0 < unit &&
            0 <= count && count < most &&
            (!count || (position + (count - 1) * stride) / unit + table.columns <= samples.size()),
        "position, stride or count is out of range");
    ComplexArray output(count);
    without_gil(level.run.resample, vector(samples, "samples", samples.size()), table, position,
                stride, unit, count, writable(output));
    return output;
}

} // namespace

void bind_waveform(py::class_<Level>& level)
{
    level.def("demap", demap);
    level.def("demap_exact", demap_exact);
    level.def("resample", resample);
}

} // namespace ncofdmim
