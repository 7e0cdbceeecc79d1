// Working memory, and the rows of dense arrays.
#pragma once

#include "simd.h"

#include <new>

namespace ncofdmim {
namespace {

// Aligned working memory, not initialised.
template <class T>
class Scratch
{
public:
    explicit Scratch(Index count)
        : d_bytes(sizeof(T) * count), d_data(static_cast<T*>(operator new(d_bytes, alignment)))
    {
    }
    ~Scratch() { operator delete(d_data, alignment); }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;

    operator T*() const { return d_data; }
    void clear() { memset(static_cast<void*>(d_data), 0, d_bytes); }

private:
    static constexpr std::align_val_t alignment{ 64 };
    size_t d_bytes;
    T* d_data;
};

template <class T>
INLINE T* row_of(Matrix<T> matrix, Index row)
{
    return matrix.data + row * matrix.columns;
}

template <class T>
INLINE Matrix<T> layer_of(const Stack<T>& stack, Index layer)
{
    return { stack.data + layer * stack.rows * stack.columns, stack.rows, stack.columns };
}

} // namespace
} // namespace ncofdmim
