// Follows a level over time and frequency. See Python's `smoothing` for the method and its symbols.
#pragma once

#include "../common/functions.h"
#include "../common/memory.h"
#include "../common/sums.h"
#include "../common/transposing.h"

namespace ncofdmim {
namespace {

// Where a symbol or carrier lies between two knots of a linear spline.
struct SplinePlace {
    Index knot;
    float lower, upper; // its shares of that knot and of the next

    SplinePlace(Index place, Index spacing)
        : knot(spacing ? place / spacing : 0),
          lower(spacing ? 1 - float(place % spacing) / spacing : 1), upper(1 - lower)
    {
    }
    float own_share() const { return lower * lower + upper * upper; }
};

// Works on one row at a time, with each symbol padded to whole vectors by tones of no weight.
class LevelFollower
{
public:
    LevelFollower(Index symbols, Index carriers, const Following& plan)
        : d_plan(plan), d_symbols(symbols), d_carriers(carriers),
          d_width(ceil_div(carriers, lanes)), d_tones(symbols * d_width),
          d_knots(2 * (symbols + 1) * d_width), d_columns(d_width * lanes),
          d_column_knots(carriers + 1), d_places(plan.scales * carriers),
          d_own_shares(plan.scales * d_width)
    {
        d_own_shares.clear();
        for (Index scale = 0; scale < plan.scales; ++scale)
            for (Index k = 0; k < carriers; ++k) {
                const SplinePlace place(plan.places[k], plan.spacings[2 * scale + 1]);
                d_places[scale * carriers + k] = place;
                lane_of(d_own_shares[scale * d_width + k / lanes], k % lanes) = place.own_share();
            }
    }

    void follow(const float* energies, const float* probabilities, const float* background,
                const float* shape, float* level)
    {
        Vec on{}, energy_on{};
        each_vector([&](Tones& tones, Index at, Index count) {
            const Vec energy = load_some(energies + at, count);
            tones.probability = load_some(probabilities + at, count);
            tones.background = load_some(background + at, count);
            tones.measured = energy - tones.background;
            tones.level = load_some(shape + at, count);
            on += tones.probability * tones.level;
            energy_on += tones.probability * energy;
        });
        const float first = total(energy_on) / (total(on) + tiny);
        Vec weights{}, errors{};
        each_vector([&](Tones& tones, Index, Index) {
            tones.set_level(first * tones.level + lowest);
            weights += tones.weight;
            errors += tones.weighted_error;
        });
        const float factor =
            larger(1 + total(errors) / (total(weights) + tiny), d_plan.deepest_fall);
        each_vector([&](Tones& tones, Index, Index) { tones.set_level(factor * tones.level); });

        for (Index scale = 0; scale < d_plan.scales; ++scale)
            refine(scale);
        each_vector([&](Tones& tones, Index at, Index count) {
            store_some(tones.level, level + at, count);
        });
    }

private:
    static constexpr float tiny = 1e-30f, lowest = 1e-10f;

    struct Tones {
        Vec measured, probability, background, level, weight, weighted_error, predicted;

        INLINE void set_level(Vec value)
        {
            const Vec inverse = 1 / (value + background), share = value * inverse;
            level = value;
            weight = probability * share * share;
            weighted_error = probability * share * inverse * (measured - value);
        }
    };

    // visit(tones, the index of the first in the row, the carriers from that one on)
    template <class Visit>
    INLINE void each_vector(Visit visit)
    {
        Tones* tones = d_tones;
        for (Index symbol = 0; symbol < d_symbols; ++symbol)
            for (Index k = 0; k < d_carriers; k += lanes)
                visit(*tones++, symbol * d_carriers + k, d_carriers - k);
    }

    void refine(Index scale)
    {
        const Index in_time = d_plan.spacings[2 * scale], width = d_width;
        const Index knots = SplinePlace(d_symbols - 1, in_time).knot + 2;
        // Each knot has a row of sums of w r, and then one of sums of w.
        memset(static_cast<void*>(d_knots), 0, 2 * knots * width * sizeof(Vec));
        for (Index symbol = 0; symbol < d_symbols; ++symbol) {
            const SplinePlace place(symbol, in_time);
            const Tones* const tones = d_tones + symbol * width;
            Vec *const lower = d_knots + 2 * place.knot * width, *const upper = lower + 2 * width;
            for (Index k = 0; k < width; ++k) {
                const Vec error = tones[k].weighted_error, weight = tones[k].weight;
                lower[k] += place.lower * error, lower[width + k] += place.lower * weight;
                upper[k] += place.upper * error, upper[width + k] += place.upper * weight;
            }
        }
        if (d_plan.spacings[2 * scale + 1] != 1)
            smooth_across_carriers(scale, 2 * knots);

        Vec agreement{}, scatter{}, squares{};
        const Vec* const own_shares = d_own_shares + scale * width;
        const float prior_weight = d_plan.prior_weight;
        for (Index symbol = 0; symbol < d_symbols; ++symbol) {
            const SplinePlace place(symbol, in_time);
            Tones* const tones = d_tones + symbol * width;
            const Vec *const lower = d_knots + 2 * place.knot * width, *const upper =
                                                                           lower + 2 * width;
            for (Index k = 0; k < width; ++k) {
                const Vec error = tones[k].weighted_error, weight = tones[k].weight;
                const Vec own = place.own_share() * own_shares[k];
                const Vec errors = place.lower * lower[k] + place.upper * upper[k] - own * error;
                const Vec weights =
                    place.lower * lower[width + k] + place.upper * upper[width + k] - own * weight;
                const Vec predicted = errors / (larger(weights, Vec{}) + prior_weight);
                const Vec term = error * predicted;
                tones[k].predicted = predicted;
                agreement += term, scatter += term * term,
                    squares += weight * predicted * predicted;
            }
        }

        const float by_chance = d_plan.significant * d_plan.significant * total(scatter);
        const float proven = total(agreement) - by_chance / larger(total(agreement), tiny);
        if (!(proven > 0))
            return;
        const float slope = smaller(proven / (total(squares) + tiny), 1.f);
        each_vector([&](Tones& tones, Index, Index) {
            const Vec factor = larger(1 + tones.predicted, splat(d_plan.deepest_fall));
            const Vec exponent = clamped(slope * log_ratio(factor, splat(1)), -60, 60);
            tones.set_level(larger(tones.level * exponential(exponent), splat(lowest)));
        });
    }

    // In place, on the first rows of d_knots. Each lane takes another row.
    void smooth_across_carriers(Index scale, Index rows)
    {
        const Matrix<float> sums{ &lane_of(d_knots[0], 0), rows, d_width * lanes };
        const SplinePlace* const places = d_places + scale * d_carriers;
        const Index count = SplinePlace(d_carriers - 1, d_plan.spacings[2 * scale + 1]).knot + 2;
        Vec *const columns = d_columns, *const knots = d_column_knots;
        for (Index first = 0; first < rows; first += lanes) {
            load_rows({ sums.data, sums.rows, sums.columns }, first, columns);
            memset(static_cast<void*>(knots), 0, count * sizeof(Vec));
            for (Index k = 0; k < d_carriers; ++k) {
                knots[places[k].knot] += places[k].lower * columns[k];
                knots[places[k].knot + 1] += places[k].upper * columns[k];
            }
            for (Index k = 0; k < d_carriers; ++k)
                columns[k] = places[k].lower * knots[places[k].knot] +
                             places[k].upper * knots[places[k].knot + 1];
            store_rows(columns, first, sums);
        }
    }

    const Following& d_plan;
    const Index d_symbols, d_carriers, d_width; // the last in vectors
    Scratch<Tones> d_tones;
    Scratch<Vec> d_knots, d_columns, d_column_knots;
    Scratch<SplinePlace> d_places;
    Scratch<Vec> d_own_shares;
};

void follow_level(const Stack<const float>& energies, const float* probabilities,
                  const float* background, const float* shape, const Following& plan, float* level)
{
    [[maybe_unused]] const FlushToZero flush;
    LevelFollower follower(energies.rows, energies.columns, plan);
    const Index size = energies.rows * energies.columns;
    for (Index at = 0; at < energies.count * size; at += size)
        follower.follow(energies.data + at, probabilities + at, background + at, shape + at,
                        level + at);
}

} // namespace
} // namespace ncofdmim
