// A SoapySDR device whose transmitter feeds its receiver, in real time. Through uhd-soapysdr
// it is the USRP "type=soapy,driver=virtual". It is no radio: gains and antennas do nothing.
//
// As driver=virtual_rtlsdr, _hackrf, _plutosdr or _lime it has that radio's rates and directions.
//
// Device arguments:
//   record=PATH     append the transmitted samples, as they leave
//   log=PATH        a line for each burst that has left: length, and time in ns or -1
//   play=PATH       receive these samples, before anything else
//   overflow_at=N   lose 3,000 samples on the way in, after N that are not idle
//   underrun=1      report an underrun with the first burst
//   mute=1          acknowledge no burst
//   stall_after=N   acknowledge only the first N bursts
//   seq_error=1     report a lost packet with the first burst
//   buffer=N        hold N samples to send, instead of 2^18
//   clock=HZ        the master clock, modulo which the digital tuning wraps as a B200's does
//   dead=N          receive channel N hears nothing. There are two, which hear the same.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <mutex>
#include <thread>

namespace {

using Sample = std::complex<float>;
using Clock = std::chrono::steady_clock;
using Lock = std::unique_lock<std::mutex>;
using Strings = std::vector<std::string>;
using std::chrono::microseconds;

constexpr size_t fifo_samples = 1 << 18, lost_samples = 3000;

struct Outgoing {
    Sample value;
    bool ends_burst;
    long long time;
};

struct Incoming {
    Sample value;
    long long index;
};

double number(const SoapySDR::Kwargs& arguments, const std::string& key, double otherwise)
{
    return arguments.count(key) ? std::stod(arguments.at(key)) : otherwise;
}

class VirtualDevice : public SoapySDR::Device
{
public:
    explicit VirtualDevice(SoapySDR::Kwargs arguments)
        : d_record(arguments["record"], std::ios::binary), d_log(arguments["log"]),
          d_play(arguments["play"], std::ios::binary),
          d_overflow_at(number(arguments, "overflow_at", -1)),
          d_underrun(arguments.count("underrun")), d_seq_error(arguments.count("seq_error")),
          d_acknowledgements(arguments.count("mute") ? 0 : number(arguments, "stall_after", 1e18)),
          d_buffer(number(arguments, "buffer", fifo_samples)),
          d_dead(number(arguments, "dead", -1)), d_clock(number(arguments, "clock", 64e6)),
          d_like(arguments["driver"]), d_air([this] { run_air(); })
    {
    }

    ~VirtualDevice() override
    {
        (Lock(d_mutex), d_closing = true);
        d_air.join();
    }

    std::string getDriverKey() const override { return d_like; }
    std::string getHardwareKey() const override { return "virtual"; }
    size_t getNumChannels(int direction) const override
    {
        return d_like == "virtual_rtlsdr"   ? direction == SOAPY_SDR_RX
               : d_like == "virtual_hackrf" ? 1
                                            : 2;
    }
    Strings listClockSources() const override { return { "internal", "external" }; }
    void setClockSource(const std::string& source) override { d_clock_source = source; }
    std::string getClockSource() const override { return d_clock_source; }
    bool getFullDuplex(int, size_t) const override { return true; }
    Strings getStreamFormats(int, size_t) const override { return { SOAPY_SDR_CF32 }; }
    Strings listAntennas(int, size_t) const override { return { "TX/RX", "RX2", "RX" }; }
    Strings listFrequencies(int, size_t) const override { return { "RF", "BB" }; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& part) const override
    {
        return { part == "RF" ? SoapySDR::Range(50e6, 6e9)
                              : SoapySDR::Range(-d_clock / 2, d_clock / 2) };
    }
    void setFrequency(int direction, size_t, const std::string& part, double frequency,
                      const SoapySDR::Kwargs&) override
    {
        if (part == "RF")
            d_frequency[direction] = std::clamp(frequency, 50e6, 6e9);
        else
            d_shift[direction] = std::remainder(frequency, d_clock);
    }
    double getFrequency(int direction, size_t, const std::string& part) const override
    {
        return (part == "RF" ? d_frequency : d_shift)[direction];
    }
    Strings listGains(int, size_t) const override { return { "PGA" }; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return { 0, 70 };
    }
    void setGain(int direction, size_t, const std::string&, double gain) override
    {
        d_gain[direction] = gain;
    }
    double getGain(int direction, size_t, const std::string&) const override
    {
        return d_gain[direction];
    }

    // As in a real one, the rate is a clock divided by a whole number.
    void setSampleRate(int, size_t, double rate) override
    {
        Lock lock(d_mutex);
        d_rate = d_like == "virtual" ? d_clock / std::max(1.0, std::round(d_clock / rate)) : rate;
    }
    double getSampleRate(int, size_t) const override { return d_rate; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        if (d_like == "virtual_rtlsdr")
            return { { 225001, 300000 }, { 900001, 3200000 } };
        if (d_like == "virtual_hackrf") {
            SoapySDR::RangeList rates;
            for (double rate = 1e6; rate <= 20e6; rate += 1e6)
                rates.push_back({ rate, rate });
            return rates;
        }
        return { { d_like == "virtual_plutosdr" ? 25e6 / 96
                   : d_like == "virtual_lime"   ? 1e5
                                                : 1e4,
                   64e6 } };
    }

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string& what) const override
    {
        const long long now = std::chrono::nanoseconds(Clock::now() - d_epoch).count();
        return what == "PPS" ? now - now % 1000000000 : now;
    }

    SoapySDR::Stream* setupStream(int direction, const std::string&,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs&) override
    {
        d_channels[direction] = channels.empty() ? std::vector<size_t>{ 0 } : channels;
        return reinterpret_cast<SoapySDR::Stream*>(&d_frequency[direction]);
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 2000; }
    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        return listen(stream, true);
    }
    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        return listen(stream, false);
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int& flags,
                    long long time, long timeout) override
    {
        Lock lock(d_mutex);
        const auto has_room = [&] { return d_out.size() < d_buffer; };
        if (!d_changed.wait_for(lock, microseconds(timeout), has_room))
            return SOAPY_SDR_TIMEOUT;
        for (size_t i = 0; i < count; ++i)
            d_out.push_back(
                { static_cast<const Sample*>(buffers[d_channels[SOAPY_SDR_TX].size() - 1])[i],
                  i + 1 == count && (flags & SOAPY_SDR_END_BURST),
                  flags & SOAPY_SDR_HAS_TIME ? time : -1 });
        return count;
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t most, int& flags,
                   long long& time, long timeout) override
    {
        Lock lock(d_mutex);
        if (!d_changed.wait_for(lock, microseconds(timeout), [&] { return !d_in.empty(); }))
            return SOAPY_SDR_TIMEOUT;
        const long long first = d_in.front().index;
        const bool gap = d_expected >= 0 && first != d_expected;
        d_expected = first;
        if (gap)
            return SOAPY_SDR_OVERFLOW;
        size_t count = 0;
        for (; count < most && !d_in.empty() && d_in.front().index == d_expected; ++d_expected) {
            const auto& channels = d_channels[SOAPY_SDR_RX];
            for (size_t i = 0; i < channels.size(); ++i)
                static_cast<Sample*>(buffers[i])[count] =
                    int(channels[i]) == d_dead ? 0 : d_in.front().value;
            ++count;
            d_in.pop_front();
        }
        flags = SOAPY_SDR_HAS_TIME;
        time = std::llround(first * 1e9 / d_rate);
        return count;
    }

    int readStreamStatus(SoapySDR::Stream*, size_t& channels, int& flags, long long&,
                         long timeout) override
    {
        Lock lock(d_mutex);
        if (!d_changed.wait_for(lock, microseconds(timeout), [&] { return !d_events.empty(); }))
            return SOAPY_SDR_TIMEOUT;
        const int event = d_events.front();
        d_events.pop_front();
        channels = 1;
        flags = event ? 0 : SOAPY_SDR_END_BURST;
        return event;
    }

private:
    int listen(SoapySDR::Stream* stream, bool on)
    {
        Lock lock(d_mutex);
        if (stream == reinterpret_cast<SoapySDR::Stream*>(&d_frequency[SOAPY_SDR_RX])) {
            d_listening = on;
            d_in.clear();
            d_expected = -1;
        }
        return 0;
    }

    // Time stands still for a slow host, so that a busy machine fails no test.
    void run_air()
    {
        for (;;) {
            std::this_thread::sleep_for(microseconds(1000));
            Lock lock(d_mutex);
            if (d_closing)
                return;
            for (int i = 0; i < d_rate / 1000 && d_in.size() < fifo_samples; ++i) {
                if (d_burst_length && d_out.empty())
                    break;
                pass_sample();
            }
            d_changed.notify_all();
        }
    }

    void pass_sample()
    {
        Sample value = 0;
        if (d_listening && d_play && d_play.read(reinterpret_cast<char*>(&value), sizeof value)) {
            ++d_busy;
        } else if (!d_out.empty()) {
            value = transmit();
            ++d_busy;
        }
        const bool lost = d_overflow_at >= 0 && size_t(d_busy - d_overflow_at) < lost_samples;
        if (d_listening && !lost)
            d_in.push_back({ value, d_index });
        ++d_index;
    }

    Sample transmit()
    {
        const Outgoing sample = d_out.front();
        d_out.pop_front();
        d_record.write(reinterpret_cast<const char*>(&sample.value), sizeof sample.value);
        if (d_burst_length++ == 0)
            d_burst_time = sample.time;
        if (sample.ends_burst) {
            d_record.flush();
            d_log << d_burst_length << ' ' << d_burst_time << std::endl;
            d_burst_length = 0;
            if (d_underrun)
                d_events.push_back(SOAPY_SDR_UNDERFLOW);
            if (d_seq_error)
                d_events.push_back(SOAPY_SDR_STREAM_ERROR);
            d_underrun = d_seq_error = false;
            if (d_acknowledgements-- > 0)
                d_events.push_back(0);
        }
        return sample.value;
    }

    std::ofstream d_record, d_log;
    std::ifstream d_play;
    const long long d_overflow_at;
    bool d_underrun, d_seq_error, d_listening = false, d_closing = false;
    long long d_acknowledgements;
    const size_t d_buffer;
    const int d_dead;
    const double d_clock;
    const std::string d_like;
    std::string d_clock_source = "internal";
    std::vector<size_t> d_channels[2];
    double d_rate = 1e6, d_frequency[2] = {}, d_shift[2] = {}, d_gain[2] = {};
    long long d_index = 0, d_expected = -1, d_busy = 0, d_burst_length = 0, d_burst_time = -1;
    const Clock::time_point d_epoch = Clock::now();
    std::deque<Outgoing> d_out;
    std::deque<Incoming> d_in;
    std::deque<int> d_events;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::thread d_air;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    const auto driver = arguments.find("driver");
    if (driver == arguments.end() || driver->second.rfind("virtual", 0) != 0)
        return {};
    return { arguments };
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments) { return new VirtualDevice(arguments); }

const SoapySDR::Registry registrations[] = {
    { "virtual", find, make, SOAPY_SDR_ABI_VERSION },
    { "virtual_rtlsdr", find, make, SOAPY_SDR_ABI_VERSION },
    { "virtual_hackrf", find, make, SOAPY_SDR_ABI_VERSION },
    { "virtual_plutosdr", find, make, SOAPY_SDR_ABI_VERSION },
    { "virtual_lime", find, make, SOAPY_SDR_ABI_VERSION },
};

} // namespace
