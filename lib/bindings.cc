// The Python module: the kernels of each instruction set that this CPU runs.
#include "bindings.h"

namespace ncofdmim {
namespace {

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
    py::class_<Level> level(module, "Level", py::module_local());
    bind_waveform(level);
    bind_phases(level);
    bind_coding(level);
    bind_frames(level);
    bind_receiving(level);
    module.def("supported_levels", supported_levels, "The kernels this CPU runs, slowest first.");
}
