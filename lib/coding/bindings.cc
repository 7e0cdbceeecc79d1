// Checks the arguments of the kernels that serve Python's `coding` package.
#include "../bindings.h"

namespace ncofdmim {
namespace {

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

} // namespace

void bind_coding(py::class_<Level>& level)
{
    level.def("decode_trellis", decode_trellis);
}

} // namespace ncofdmim
