// Checks the arguments of the kernels that serve Python's `receiving` package.
#include "../bindings.h"

namespace ncofdmim {
namespace {

ComplexArray copy_tame(const Level& level, ComplexArray samples, float largest, ComplexArray target)
{
    vector(target, "target", samples.size());
    without_gil(level.run.copy_tame, vector(samples, "samples", samples.size()), samples.size(),
                largest, writable(target));
    return target;
}

py::tuple sharpest_profiles(const Level& level, ComplexArray spectra, ComplexArray pattern,
                            Array<int64_t> shifts)
{
    const auto input = stack(spectra, "spectra");
    require(is_power_of_two(input.columns), "spectra has the wrong shape");
    require(shifts.size() > 0, "shifts has the wrong shape");
    Array<int64_t> best(input.count);
    Array<float> profiles({ input.count, input.rows, input.columns });
    without_gil(level.run.sharpest_profiles, input, vector(pattern, "template", input.columns),
                vector(shifts, "shifts", shifts.size()), shifts.size(), best.mutable_data(),
                profiles.mutable_data());
    return py::make_tuple(best, profiles);
}

py::tuple block_products(const Level& level, ComplexArray blocks, Array<float> taper,
                         Array<int32_t> band, float floor, float impulse_ratio)
{
    const auto input = matrix(blocks, "blocks");
    require(input.rows > 0 && input.columns >= 4 && is_power_of_two(input.columns),
            "blocks has the wrong shape");
    ComplexArray products(input.rows);
    Array<float> powers(input.rows), peaks(input.rows);
    without_gil(level.run.block_products, input, vector(taper, "taper", input.columns),
                vector(band, "band", band.size()), band.size(), floor, impulse_ratio,
                writable(products), powers.mutable_data(), peaks.mutable_data());
    return py::make_tuple(products, powers, peaks);
}

ComplexArray predict(const Level& level, ComplexArray samples, Index order, Index count)
{
    require(0 <= order && 0 <= count, "order or count is out of range");
    ComplexArray predicted(count);
    without_gil(level.run.predict, vector(samples, "samples", samples.size()), samples.size(),
                order, count, writable(predicted));
    return predicted;
}

Matrix<const int64_t> spans_within(const Array<int64_t>& spans, const ComplexArray& samples)
{
    require_indices(spans, "spans", samples.size() + 1);
    return matrix(spans, "spans", 2);
}

ComplexArray steady_means(const Level& level, ComplexArray samples, Array<int64_t> spans,
                          Index size, float share)
{
    require(size > 0, "size is out of range");
    const auto bounds = spans_within(spans, samples);
    ComplexArray means(bounds.rows);
    without_gil(level.run.steady_means, vector(samples, "samples", samples.size()), bounds, size,
                share, writable(means));
    return means;
}

// A window may reach past its burst's known samples, but never before the first sample.
Bursts bursts_of(const ComplexArray& samples, const Array<int64_t>& spans,
                 const Array<int64_t>& windows, const ComplexArray& dc)
{
    const auto bounds = spans_within(spans, samples), starts = matrix(windows, "windows");
    require(starts.rows == bounds.rows, "windows has the wrong shape");
    require_indices(windows, "windows", Index(1) << 48);
    return { vector(samples, "samples", samples.size()), bounds, starts,
             vector(dc, "dc", bounds.rows) };
}

const double* one_for_each_window(const Array<double>& frequencies, const Bursts& bursts)
{
    const auto each = matrix(frequencies, "frequencies", bursts.windows.columns);
    require(each.rows == bursts.windows.rows, "frequencies has the wrong shape");
    return each.data;
}

ComplexArray prefix_products(const Level& level, ComplexArray samples, Array<int64_t> spans,
                             Array<int64_t> prefixes, ComplexArray dc, int32_t length, int32_t lag)
{
    const Bursts bursts = bursts_of(samples, spans, prefixes, dc);
    require(length >= 0 && lag >= 0, "length or lag is out of range");
    ComplexArray products({ bursts.windows.rows, bursts.windows.columns });
    without_gil(level.run.prefix_products, bursts, length, lag, writable(products));
    return products;
}

ComplexArray cut_windows(const Level& level, ComplexArray samples, Array<int64_t> spans,
                         Array<int64_t> windows, Array<double> frequencies, ComplexArray dc,
                         Index size)
{
    const Bursts bursts = bursts_of(samples, spans, windows, dc);
    require(size > 0, "size is out of range");
    ComplexArray cut({ bursts.windows.rows, bursts.windows.columns, size });
    without_gil(level.run.cut_windows, bursts, one_for_each_window(frequencies, bursts), size,
                writable(cut));
    return cut;
}

Array<float> window_energies(const Level& level, ComplexArray samples, Array<int64_t> spans,
                             Array<int64_t> windows, Array<double> frequencies, ComplexArray dc,
                             Index size, Array<int32_t> bins)
{
    const Bursts bursts = bursts_of(samples, spans, windows, dc);
    require(is_power_of_two(size), "size must be a power of two");
    require_indices(bins, "bins", size);
    Array<float> energies({ bursts.windows.rows, bursts.windows.columns, bins.size() });
    without_gil(level.run.window_energies, bursts, one_for_each_window(frequencies, bursts), size,
                vector(bins, "bins", bins.size()),
                Matrix<float>{ energies.mutable_data(), windows.size(), bins.size() });
    return energies;
}

Array<float> ranked_powers(const Level& level, Array<float> powers, Index rank)
{
    const auto input = matrix(powers, "powers");
    require(0 <= rank && rank < input.columns, "rank is out of range");
    Array<float> ranked(input.rows);
    without_gil(level.run.ranked_powers, input, rank, ranked.mutable_data());
    return ranked;
}

Array<float> header_scores(const Level& level, Array<float> scores, Array<uint16_t> ranks)
{
    const auto input = matrix(scores, "scores");
    const auto sent = matrix(ranks, "ranks");
    require(is_power_of_two(input.columns), "scores has the wrong shape");
    require(sent.rows == input.rows, "ranks has the wrong shape");
    Array<float> totals(sent.columns);
    without_gil(level.run.header_scores, input, sent, totals.mutable_data());
    return totals;
}

Array<float> cluster_probabilities(const Level& level, Array<float> llrs, Index active, Index steps)
{
    const auto input = matrix(llrs, "llrs");
    require(0 < active && active < input.columns, "active is out of range");
    Array<float> probabilities({ input.rows, input.columns });
    without_gil(level.run.cluster_probabilities, input, active, steps,
                probabilities.mutable_data());
    return probabilities;
}

const float* one_for_each_tone(const Array<float>& values, const char* name,
                               const Stack<const float>& energies)
{
    const auto each = stack(values, name);
    require(each.count == energies.count && each.rows == energies.rows &&
                each.columns == energies.columns,
            name, " has the wrong shape");
    return each.data;
}

Array<float> follow_level(const Level& level, Array<float> energies, Array<float> probabilities,
                          Array<float> background, Array<float> shape, Array<int32_t> places,
                          Array<int32_t> spacings, float prior_weight, float significant,
                          float deepest_fall)
{
    const auto input = stack(energies, "energies");
    const auto scales = matrix(spacings, "spacings", 2);
    require_indices(places, "places", input.columns);
    require_indices(spacings, "spacings", 1 << 30);
    const Following plan{ vector(places, "places", input.columns),
                          scales.data,
                          scales.rows,
                          prior_weight,
                          significant,
                          deepest_fall };
    Array<float> followed({ input.count, input.rows, input.columns });
    without_gil(level.run.follow_level, input,
                one_for_each_tone(probabilities, "probabilities", input),
                one_for_each_tone(background, "background", input),
                one_for_each_tone(shape, "shape", input), plan, followed.mutable_data());
    return followed;
}

Array<float> rician_llrs(const Level& level, Array<float> energies, Array<float> signal,
                         Array<float> noise, Array<float> scattered, Array<float> outliers,
                         float largest_snr)
{
    const auto input = stack(energies, "energies");
    const Levels levels{ one_for_each_tone(signal, "signal", input),
                         one_for_each_tone(noise, "noise", input),
                         vector(scattered, "scattered", input.count),
                         vector(outliers, "outliers", input.count) };
    Array<float> llrs({ input.count, input.rows, input.columns });
    without_gil(level.run.rician_llrs,
                Matrix<const float>{ input.data, input.count, input.rows * input.columns }, levels,
                largest_snr, llrs.mutable_data());
    return llrs;
}

py::tuple tone_scores(const Level& level, ComplexArray samples, Array<int64_t> starts,
                      Array<float> earlier, Array<float> levels, Array<float> taper,
                      Array<int32_t> band, Array<int32_t> firsts, int32_t hops, Index width,
                      std::tuple<float, float, float, float, float, float> limiter)
{
    const auto input = matrix(samples, "samples");
    const auto before = stack(earlier, "earlier");
    const Index size = taper.size(), count = starts.size();
    const ToneSearch search{ vector(taper, "taper", size),
                             size,
                             vector(band, "band", before.columns),
                             vector(firsts, "firsts", firsts.size()),
                             band.size(),
                             firsts.size(),
                             hops,
                             width,
                             std::apply([](auto... each) { return Limiter{ each... }; }, limiter) };
    require(is_power_of_two(size), "taper has the wrong shape");
    require(hops > 0 && width > 0, "hops or width is out of range");
    require(input.rows > 0 && before.count == input.rows &&
                before.rows == (firsts.size() - 1) * hops,
            "earlier has the wrong shape");
    require(matrix(levels, "levels", band.size()).rows == input.rows, "levels has the wrong shape");
    require_indices(starts, "starts", input.columns - size + 1);
    require_indices(band, "band", 2 * size);
    require_indices(firsts, "firsts", band.size() - width + 1);
    const Index choices = input.rows + (input.rows > 1);
    Array<float> best({ choices, count }),
        latest({ before.count, before.rows, before.columns }, before.data),
        latest_levels({ input.rows, band.size() }, levels.data());
    Array<int32_t> offsets({ choices, count });
    without_gil(level.run.tone_scores, input, vector(starts, "starts", count), count, search,
                latest.mutable_data(), latest_levels.mutable_data(), best.mutable_data(),
                offsets.mutable_data());
    return py::make_tuple(best, offsets, latest, latest_levels);
}

} // namespace

void bind_receiving(py::class_<Level>& level)
{
    level.def("copy_tame", copy_tame);
    level.def("sharpest_profiles", sharpest_profiles);
    level.def("block_products", block_products);
    level.def("predict", predict);
    level.def("steady_means", steady_means);
    level.def("prefix_products", prefix_products);
    level.def("cut_windows", cut_windows);
    level.def("window_energies", window_energies);
    level.def("ranked_powers", ranked_powers);
    level.def("header_scores", header_scores);
    level.def("cluster_probabilities", cluster_probabilities);
    level.def("follow_level", follow_level);
    level.def("rician_llrs", rician_llrs);
    level.def("tone_scores", tone_scores);
}

} // namespace ncofdmim
