// Compiled once for each instruction set, with LEVEL naming it.
#include "candidates.h"
#include "demap.h"
#include "descent.h"
#include "heuristic.h"
#include "sign_search.h"
#include "trellis.h"

namespace ncofdmim::LEVEL {

const Kernels kernels = {
    best_candidate,
    exchange_signs,
    descend,
    search_signs,
    demap,
    decode_trellis,
};

} // namespace ncofdmim::LEVEL
