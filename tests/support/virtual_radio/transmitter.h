// A driver's transmit side. `now` is the sample that is leaving the antenna.
#pragma once
#include "air.h"
#include "profiles.h"

#include <SoapySDR/Errors.h>

#include <deque>
#include <fstream>
#include <optional>

class Transmitter
{
public:
    Transmitter(const Profile& profile, const Arguments& arguments, Air& air)
        : d_profile(profile), d_air(air), d_record(arguments.text("record"), std::ios::binary),
          d_log(arguments.text("log")),
          d_queue(arguments.number("buffer", arguments.number("txBufferLength", profile.tx_queue))),
          d_acknowledgements(arguments.count("mute") ? 0 : arguments.number("stall_after", 1e18))
    {
        if (arguments.count("underrun"))
            d_first_events.push_back(SOAPY_SDR_UNDERFLOW);
        if (arguments.count("seq_error"))
            d_first_events.push_back(SOAPY_SDR_STREAM_ERROR);
    }

    size_t room(Index now) const
    {
        const Index queued = std::max<Index>(d_air.end() - now - d_profile.tx_delay, 0);
        return std::max<Index>(d_queue - queued - d_partial.size(), 0);
    }

    void write(const Sample* samples, size_t count, bool ends_burst, long long time, Index now)
    {
        if (!d_air.is_within_burst)
            d_burst = { 0, time, 0 };
        d_air.is_within_burst = true;
        d_burst.length += count;
        for (size_t i = 0; i < count; ++i) {
            d_partial.push_back(samples[i]);
            if (d_profile.tx_buffer > 1 && d_partial.size() == d_profile.tx_buffer)
                send_buffer(now);
        }
        if (d_profile.takes_bursts && count)
            send_buffer(now);
        if (d_profile.takes_bursts && ends_burst) {
            d_burst.end = d_air.end();
            d_bursts.push_back(d_burst);
            d_air.is_within_burst = d_is_sounding = false;
        }
    }

    // A long gap takes a while to write, so do that before the next burst's time is chosen.
    void skip_gap(Index now)
    {
        if (d_profile.takes_bursts && !d_air.is_within_burst && d_air.end() < now)
            d_air.put(now, {});
    }

    // Record, log and acknowledge what has left by now.
    void retire(Index now)
    {
        const Index until = std::min(now, d_air.end());
        if (!d_recorded)
            return;
        for (; d_record.is_open() && *d_recorded < until; ++*d_recorded) {
            const Sample value = d_air.at(*d_recorded);
            if (!(Air::is_idle(value) && d_profile.takes_bursts)) {
                const Sample sent = Air::is_idle(value) ? 0 : value;
                d_record.write(reinterpret_cast<const char*>(&sent), sizeof sent);
            }
        }
        d_record.flush();
        for (; !d_bursts.empty() && d_bursts.front().end <= until; d_bursts.pop_front()) {
            d_log << d_bursts.front().length << ' ' << d_bursts.front().time << std::endl;
            events.insert(events.end(), d_first_events.begin(), d_first_events.end());
            d_first_events.clear();
            if (d_acknowledgements-- > 0)
                events.push_back(0);
        }
    }

    // What is still in the queue never leaves.
    void close(Index now)
    {
        retire(now);
        for (Index index = now; index < d_air.end(); ++index)
            discarded += std::norm(d_air.at(index)) > 0;
        for (Sample value : d_partial)
            discarded += std::norm(value) > 0;
        d_partial.clear();
        d_air.cut_off(now);
        d_air.is_within_burst = d_is_sounding = false;
    }

    std::deque<int> events; // error codes, and 0 for a burst that has left
    long long underruns_in_burst = 0;
    long long discarded = 0; // samples that were not zero

private:
    struct Burst {
        Index length, time, end;
    };

    void send_buffer(Index now)
    {
        const Index earliest = now + d_profile.tx_delay;
        const bool is_excused = d_profile.is_patient && d_burst.length > Index(d_partial.size());
        const Index start = is_excused ? d_air.end() : std::max(d_air.end(), earliest);
        if (start > d_air.end() && d_is_sounding) {
            ++underruns_in_burst;
            if (d_profile.takes_bursts)
                events.push_back(SOAPY_SDR_UNDERFLOW);
        }
        d_recorded = d_recorded.value_or(start);
        d_is_sounding = std::norm(d_partial.back()) > 0;
        d_air.put(start, d_partial);
        d_partial.clear();
    }

    const Profile& d_profile;
    Air& d_air;
    std::ofstream d_record, d_log;
    const Index d_queue;
    long long d_acknowledgements;
    std::vector<int> d_first_events;
    std::vector<Sample> d_partial;
    Burst d_burst = {};
    std::deque<Burst> d_bursts;
    std::optional<Index> d_recorded;
    bool d_is_sounding = false;
};
