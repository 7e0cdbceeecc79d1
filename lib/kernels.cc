// Compiled once for each instruction set, with LEVEL naming it.
#include "candidates.h"
#include "demap.h"
#include "descent.h"
#include "heuristic.h"

namespace ncofdmim::LEVEL {

const Kernels kernels = {
    best_candidate,
    exchange_signs,
    descend,
    demap,
};

} // namespace ncofdmim::LEVEL
