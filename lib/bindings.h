// What the bindings of each package share.
#pragma once

#include "arrays.h"

#include <pybind11/pybind11.h>

namespace ncofdmim {

struct Level {
    const Kernels& run;
};

template <class Kernel, class... Arguments>
void without_gil(Kernel kernel, const Arguments&... arguments)
{
    py::gil_scoped_release released;
    kernel(arguments...);
}

void bind_waveform(py::class_<Level>& level);
void bind_phases(py::class_<Level>& level);
void bind_coding(py::class_<Level>& level);
void bind_frames(py::class_<Level>& level);
void bind_receiving(py::class_<Level>& level);

} // namespace ncofdmim
