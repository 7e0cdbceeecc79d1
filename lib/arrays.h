// Checked views of NumPy arrays, for the boundary between Python and the kernels.
#pragma once

#include "kernels.h"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>

#include <algorithm>
#include <complex>
#include <string>

namespace ncofdmim {

namespace py = pybind11;

// Strided, unaligned or differently typed input is copied on the way in.
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast |
                                 py::detail::npy_api::NPY_ARRAY_ALIGNED_>;
using ComplexArray = Array<std::complex<float>>;

inline void require(bool condition, const char* message, const char* rest = "")
{
    if (!condition)
        throw py::value_error(std::string(message) + rest);
}

template <class T>
const T* elements(const Array<T>& array)
{
    return array.data();
}

inline const Complex* elements(const ComplexArray& array)
{
    return reinterpret_cast<const Complex*>(array.data());
}

inline Complex* writable(ComplexArray& array)
{
    return reinterpret_cast<Complex*>(array.mutable_data());
}

// `columns` is the required width, or 0 for any width above zero.
template <class T>
auto matrix(const Array<T>& array, const char* name, Index columns = 0)
{
    require(array.ndim() == 2 && array.shape(1) > 0 && (!columns || array.shape(1) == columns),
            name, " has the wrong shape");
    using Element = std::remove_pointer_t<decltype(elements(array))>;
    return Matrix<Element>{ elements(array), array.shape(0), array.shape(1) };
}

template <class T>
auto stack(const Array<T>& array, const char* name)
{
    require(array.ndim() == 3 && array.shape(1) > 0 && array.shape(2) > 0, name,
            " has the wrong shape");
    using Element = std::remove_pointer_t<decltype(elements(array))>;
    return Stack<Element>{ elements(array), array.shape(0), array.shape(1), array.shape(2) };
}

template <class T>
auto vector(const Array<T>& array, const char* name, Index size)
{
    require(array.ndim() == 1 && array.size() == size, name, " has the wrong shape");
    return elements(array);
}

template <class T>
void require_indices(const Array<T>& array, const char* name, Index limit)
{
    require(std::all_of(array.data(), array.data() + array.size(),
                        [&](Index index) { return 0 <= index && index < limit; }),
            name, " holds an index out of range");
}

inline bool is_power_of_two(Index value) { return value > 0 && !(value & (value - 1)); }

} // namespace ncofdmim
