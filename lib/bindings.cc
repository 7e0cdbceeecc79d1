// The Python module: picks an instruction set, checks arguments and releases the GIL.
#include "arrays.h"

#include <pybind11/pybind11.h>

namespace ncofdmim {
namespace {

struct Level {
    const Kernels& run;
};

template <class Kernel, class... Arguments>
void without_gil(Kernel kernel, const Arguments&... arguments)
{
    py::gil_scoped_release released;
    kernel(arguments...);
}

Grid grid_of(const Array<int32_t>& bins, const ComplexArray& roots, Index columns)
{
    require_indices(bins, "bins", roots.size());
    return { vector(roots, "roots", roots.size()), roots.size(), vector(bins, "bins", columns) };
}

ComplexArray best_candidate(const Level& level, Array<float> magnitudes, Array<int32_t> bins,
                            ComplexArray roots, ComplexArray candidates, bool by_rank)
{
    const auto input = matrix(magnitudes, "magnitudes");
    const auto table = matrix(candidates, "candidates", input.columns);
    require(table.rows > 0, "candidates is empty");
    ComplexArray shaped({ input.rows, input.columns });
    without_gil(level.run.best_candidate, input, grid_of(bins, roots, input.columns), table,
                by_rank, writable(shaped));
    return shaped;
}

ComplexArray exchange_signs(const Level& level, Array<float> magnitudes, Array<int32_t> bins,
                            ComplexArray roots, float eta)
{
    const auto input = matrix(magnitudes, "magnitudes");
    require(eta >= 0, "eta must not be negative");
    ComplexArray shaped({ input.rows, input.columns });
    without_gil(level.run.exchange_signs, input, grid_of(bins, roots, input.columns), eta,
                writable(shaped));
    return shaped;
}

ComplexArray descend(const Level& level, Array<float> magnitudes, Array<int32_t> positions,
                     ComplexArray start, ComplexArray twiddles, Array<int32_t> stages,
                     Array<float> rates, Index transform)
{
    const auto input = matrix(magnitudes, "magnitudes");
    const Descent plan{ vector(positions, "positions", input.columns),
                        vector(start, "start", input.columns),
                        matrix(twiddles, "twiddles"),
                        matrix(stages, "stages", 4),
                        matrix(rates, "rates", 2),
                        transform };
    require(is_power_of_two(transform), "transform must be a power of two");
    require(plan.rates.rows == plan.stages.rows, "rates has the wrong shape");
    require_indices(positions, "positions", plan.twiddles.columns);
    for (Index i = 0; i < plan.stages.rows; ++i) {
        const Index first = stages.at(i, 0), rows = stages.at(i, 1), squarings = stages.at(i, 2);
        require(first >= 0 && rows > 0 && first + rows <= plan.twiddles.rows && squarings >= 0 &&
                    squarings <= 16,
                "stages holds an index out of range");
    }
    ComplexArray shaped({ input.rows, input.columns });
    without_gil(level.run.descend, input, plan, writable(shaped));
    return shaped;
}

Array<float> search_signs(const Level& level, Array<float> tones, bool symmetric)
{
    require(tones.ndim() == 3 && tones.shape(0) <= 28 && tones.shape(1) > 0 &&
                (tones.shape(2) == 1 || tones.shape(2) == 2),
            "tones has the wrong shape");
    Array<float> signs(tones.shape(0));
    without_gil(level.run.search_signs, tones.data(), tones.shape(0), tones.shape(1),
                tones.shape(2), symmetric, signs.mutable_data());
    return signs;
}

ComplexArray join_symbols(const Level& level, ComplexArray head, ComplexArray bodies, Index prefix,
                          Array<float> rise, float peak, Index padding)
{
    const auto input = matrix(bodies, "bodies");
    require(0 <= prefix && prefix <= input.columns, "prefix must fit the bodies");
    require(rise.size() <= std::min<Index>(head.size(), input.columns), "rise has the wrong shape");
    require(0 <= padding && padding <= 1 << 30, "padding is out of range");
    const Index length = head.size() + input.rows * (prefix + input.columns);
    ComplexArray burst(length + padding);
    std::fill_n(writable(burst) + length, padding, Complex{});
    without_gil(level.run.join_symbols, vector(head, "head", head.size()), head.size(), input,
                prefix, vector(rise, "rise", rise.size()), rise.size(), peak, writable(burst));
    return burst;
}

ComplexArray block_products(const Level& level, ComplexArray blocks, ComplexArray taper,
                            Array<int32_t> band, float floor)
{
    const auto input = matrix(blocks, "blocks");
    require(input.rows > 0 && is_power_of_two(input.columns), "blocks has the wrong shape");
    ComplexArray products(input.rows - 1);
    without_gil(level.run.block_products, input, vector(taper, "taper", input.columns),
                vector(band, "band", band.size()), band.size(), floor, writable(products));
    return products;
}

ComplexArray cut_windows(const Level& level, ComplexArray samples, Index known,
                         Array<int64_t> starts, Index size, Array<double> frequencies,
                         float dc_share)
{
    require(0 < size && size <= samples.size(), "size must fit the samples");
    require(0 <= known && known <= samples.size(), "known must fit the samples");
    require_indices(starts, "starts", samples.size() - size + 1);
    ComplexArray windows({ starts.size(), size });
    without_gil(level.run.cut_windows, vector(samples, "samples", samples.size()), known,
                vector(starts, "starts", starts.size()),
                vector(frequencies, "frequencies", starts.size()), dc_share,
                Matrix<Complex>{ writable(windows), starts.size(), size });
    return windows;
}

Array<float> weigh_tones(const Level& level, Array<float> energy, float on_share, Index run,
                         float noise_over_floor, float least_snr, float tolerated, float loudest)
{
    const auto input = matrix(energy, "energy");
    require(run > 0, "run must be positive");
    Array<float> metrics({ input.rows, input.columns });
    without_gil(level.run.weigh_tones, input, on_share,
                Weighting{ run, noise_over_floor, least_snr, tolerated, loudest },
                metrics.mutable_data());
    return metrics;
}

Array<float> demap(const Level& level, Array<float> metrics, Array<uint8_t> patterns,
                   Array<float> priors)
{
    const auto input = matrix(metrics, "metrics");
    const auto table = matrix(patterns, "patterns");
    const auto known = matrix(priors, "priors");
    require(known.rows == input.rows && known.columns <= 16 &&
                table.rows == Index(1) << known.columns,
            "priors has the wrong shape");
    require_indices(patterns, "patterns", input.columns);
    Array<float> extrinsic({ known.rows, known.columns });
    without_gil(level.run.demap, input, table, known, extrinsic.mutable_data());
    return extrinsic;
}

py::tuple decode_trellis(const Level& level, Array<float> llrs, Index window, Index warm_up)
{
    const auto input = matrix(llrs, "llrs");
    require(input.columns % 2 == 0, "llrs has the wrong shape");
    require(0 < window && window <= 4096 && 0 < warm_up && warm_up <= 4096,
            "window and warm_up must be from 1 to 4096");
    Array<float> inputs({ input.rows, input.columns / 2 }), outputs({ input.rows, input.columns });
    without_gil(level.run.decode_trellis, input, window, warm_up, inputs.mutable_data(),
                outputs.mutable_data());
    return py::make_tuple(inputs, outputs);
}

py::dict supported_levels()
{
    py::dict levels;
    levels["baseline"] = Level{ baseline::kernels };
#ifdef NCOFDMIM_X86
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        levels["avx2"] = Level{ avx2::kernels };
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
            levels["avx512"] = Level{ avx512::kernels };
    }
#endif
    return levels;
}

} // namespace
} // namespace ncofdmim

PYBIND11_MODULE(_kernels, module)
{
    using namespace ncofdmim;
    py::class_<Level>(module, "Level", py::module_local())
        .def("best_candidate", best_candidate)
        .def("exchange_signs", exchange_signs)
        .def("descend", descend)
        .def("search_signs", search_signs)
        .def("join_symbols", join_symbols)
        .def("block_products", block_products)
        .def("cut_windows", cut_windows)
        .def("weigh_tones", weigh_tones)
        .def("demap", demap)
        .def("decode_trellis", decode_trellis);
    module.def("supported_levels", supported_levels, "The kernels this CPU runs, slowest first.");
}
