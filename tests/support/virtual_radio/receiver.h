// A driver's receive side. `now` is the sample that is reaching the antenna.
#pragma once
#include "air.h"
#include "profiles.h"

#include <algorithm>
#include <fstream>
#include <random>

class Receiver
{
public:
    Receiver(const Profile& profile, const Arguments& arguments, const Air& air)
        : d_profile(profile), d_air(air), d_play(arguments.text("play"), std::ios::binary),
          d_level(arguments.number("level", 1)), d_overflow_at(arguments.number("overflow_at", -1))
    {
        std::mt19937 generator;
        std::normal_distribution<float> noise(0, arguments.number("noise", 0.004));
        for (size_t i = 0; profile.converter.steps && i < noise_length; ++i)
            d_noise.emplace_back(noise(generator), noise(generator));
    }

    void start(Index now) { position = now; }

    size_t available(Index now) const
    {
        if (d_profile.is_patient && d_air.is_within_burst)
            now = std::min(now, d_air.end());
        return std::max<Index>(now - now % d_profile.rx_buffer - position, 0);
    }

    // Lose samples if the host is late, or was told to be. True if it did.
    bool overflows(Index now)
    {
        const Index before = position;
        if (!d_profile.is_patient && available(now) > d_profile.rx_queue)
            while (available(now))
                next();
        for (; d_overflow_at >= 0 && d_busy >= d_overflow_at && available(now); next())
            if (d_busy >= d_overflow_at + lost_samples) {
                d_overflow_at = -1;
                break;
            }
        return position > before;
    }

    // Up to `most` samples. It stops short at the overflow that was asked for.
    size_t read(Sample* samples, size_t most)
    {
        size_t count = 0;
        while (count < most && (d_overflow_at < 0 || d_busy < d_overflow_at))
            samples[count++] = converted(next());
        return count;
    }

    Index position = 0;

private:
    static constexpr Index lost_samples = 3000, noise_length = 1000003;

    Sample next()
    {
        Sample value;
        if (!(d_play && d_play.read(reinterpret_cast<char*>(&value), sizeof value)))
            value = d_air.at(position);
        ++position;
        d_busy += !Air::is_idle(value);
        return Air::is_idle(value) ? 0 : value;
    }

    Sample converted(Sample value) const
    {
        const Converter& to = d_profile.converter;
        if (!to.steps)
            return value;
        const auto rounded = [&](float part) {
            const float steps =
                std::clamp(std::floor(part * to.steps + 0.5f), -to.steps, to.steps - 1);
            return (steps - to.centre) / to.scale;
        };
        value = d_level * value + d_noise[position % noise_length];
        return { rounded(value.real()), rounded(value.imag()) };
    }

    const Profile& d_profile;
    const Air& d_air;
    std::ifstream d_play;
    const float d_level;
    std::vector<Sample> d_noise;
    Index d_overflow_at, d_busy = 0;
};
