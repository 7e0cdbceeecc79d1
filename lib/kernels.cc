// Compiled once for each instruction set, with LEVEL naming it.
#include "burst.h"
#include "candidates.h"
#include "demap.h"
#include "descent.h"
#include "heuristic.h"
#include "scan.h"
#include "sign_search.h"
#include "tones.h"
#include "trellis.h"

namespace ncofdmim::LEVEL {

const Kernels kernels = {
    best_candidate,
    exchange_signs,
    descend,
    search_signs,
    join_symbols,
    block_products,
    cut_windows,
    weigh_tones,
    demap,
    decode_trellis,
};

} // namespace ncofdmim::LEVEL
