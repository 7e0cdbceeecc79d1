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

Array<float> decode_doped(const Level& level, Array<float> channel, Array<float> priors,
                          Index doping, bool of_sent)
{
    const auto sent = matrix(channel, "channel"), known = matrix(priors, "priors", sent.columns);
    require(known.rows == sent.rows, "priors has the wrong shape");
    require(0 < doping && doping <= 4096, "doping is out of range");
    Array<float> extrinsic({ sent.rows, sent.columns });
    without_gil(level.run.decode_doped, sent, known.data, doping, of_sent,
                extrinsic.mutable_data());
    return extrinsic;
}

Array<uint8_t> encode_recursive(const Level& level, Array<uint8_t> bits)
{
    const auto input = matrix(bits, "bits");
    Array<uint8_t> coded({ input.rows, 2 * (input.columns + 2) });
    without_gil(level.run.encode_recursive, input, coded.mutable_data());
    return coded;
}

py::tuple decode_recursive(const Level& level, Array<float> llrs, Array<int32_t> sources,
                           int32_t steps, Index window, Index warm_up, float largest)
{
    const auto input = matrix(llrs, "llrs");
    require(steps > 0 && 0 < window && window <= 4096 && 0 < warm_up && warm_up <= 4096 &&
                0 < largest && largest <= 30,
            "steps, window, warm_up or largest is out of range");
    require_indices(sources, "sources", 2 * Index(steps));
    Array<float> data({ input.rows, Index(steps) }), extrinsic({ input.rows, input.columns });
    without_gil(level.run.decode_recursive, input, vector(sources, "sources", input.columns),
                Recursive{ steps, window, warm_up, largest }, data.mutable_data(),
                extrinsic.mutable_data());
    return py::make_tuple(data, extrinsic);
}

} // namespace

void bind_coding(py::class_<Level>& level)
{
    level.def("decode_trellis", decode_trellis);
    level.def("decode_doped", decode_doped);
    level.def("encode_recursive", encode_recursive);
    level.def("decode_recursive", decode_recursive);
}

} // namespace ncofdmim
