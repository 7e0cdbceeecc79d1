// Checks the arguments of the kernels that serve Python's `frames` package.
#include "../bindings.h"

namespace ncofdmim {
namespace {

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

} // namespace

void bind_frames(py::class_<Level>& level) { level.def("join_symbols", join_symbols); }

} // namespace ncofdmim
