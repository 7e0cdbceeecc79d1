// Compiled once for each instruction set, with LEVEL naming it.
#include "coding/accumulator.h"
#include "coding/recursive.h"
#include "coding/trellis.h"
#include "frames/joining.h"
#include "phases/candidates.h"
#include "phases/descent.h"
#include "phases/heuristic.h"
#include "phases/sign_search.h"
#include "receiving/energies.h"
#include "receiving/header_search.h"
#include "receiving/history.h"
#include "receiving/likelihoods.h"
#include "receiving/occupancy.h"
#include "receiving/periodic_acquisition.h"
#include "receiving/periodic_scanner.h"
#include "receiving/prediction.h"
#include "receiving/ranking.h"
#include "receiving/smoothing.h"
#include "receiving/tone_scanner.h"
#include "receiving/tracking.h"
#include "waveform/demap.h"
#include "waveform/resampling.h"

namespace ncofdmim::LEVEL {

const Kernels kernels = {
    best_candidate,  exchange_signs,    descend,
    search_signs,    join_symbols,      block_products,
    resample,        predict,           steady_means,
    prefix_products, cut_windows,       window_energies,
    demap,           decode_trellis,    demap_exact,
    decode_doped,    decode_recursive,  cluster_probabilities,
    follow_level,    rician_llrs,       tone_scores,
    copy_tame,       sharpest_profiles, ranked_powers,
    header_scores,   encode_recursive,
};

} // namespace ncofdmim::LEVEL
