// Checks the arguments of the kernels that serve Python's `phases` package.
#include "../bindings.h"

namespace ncofdmim {
namespace {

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

py::tuple descend(const Level& level, Array<float> magnitudes, Array<int32_t> positions,
                  ComplexArray start, ComplexArray twiddles, Array<int32_t> stages,
                  Array<float> rates, Index transform, float distortion, float largest_error)
{
    const auto input = matrix(magnitudes, "magnitudes");
    const Descent plan{ vector(positions, "positions", input.columns),
                        vector(start, "start", input.columns),
                        matrix(twiddles, "twiddles"),
                        matrix(stages, "stages", 4),
                        matrix(rates, "rates", 4),
                        transform,
                        distortion,
                        largest_error };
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
    Array<float> peaks(input.rows);
    without_gil(level.run.descend, input, plan, writable(shaped), peaks.mutable_data());
    return py::make_tuple(shaped, peaks);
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

} // namespace

void bind_phases(py::class_<Level>& level)
{
    level.def("best_candidate", best_candidate);
    level.def("exchange_signs", exchange_signs);
    level.def("descend", descend);
    level.def("search_signs", search_signs);
}

} // namespace ncofdmim
