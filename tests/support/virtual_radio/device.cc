// A SoapySDR device that keeps a real driver's rules, in real time: see profiles.h for the names.
// Through uhd-soapysdr it is also the USRP "type=soapy,driver=NAME". Its transmitter feeds its
// receiver. It is no radio: gains, filters, antennas and frequencies are only noted.
//
// Device arguments:
//   out=PATH,in=PATH  the air in each direction, for two devices that hear each other
//   record=PATH       write the transmitted samples, as they leave
//   log=PATH          a line for each burst that has left: length, and time in ns or -1
//   report=PATH       at the end, a line for each setting and count
//   play=PATH         receive these samples, before anything else
//   level=X,noise=X   the receiver's gain, and the deviation of its noise in I and in Q
//   dead=N            receive channel N hears nothing. Otherwise all hear the same.
//   buffer=N          hold N samples to send
//   clock=HZ          the master clock, modulo which the digital tuning wraps as a B200's does
// and its failures:
//   overflow_at=N     lose 3,000 samples on the way in, after N that are not idle
//   underrun=1        report an underrun with the first burst
//   seq_error=1       report a lost packet with the first burst
//   mute=1            acknowledge no burst
//   stall_after=N     acknowledge only the first N bursts
//   unlocked=1        no external reference is connected
//   throw_at_start=1  refuse to stream
//   unplug_after=S    pull the cable, so many seconds after the first read or write
#include "receiver.h"
#include "settings.h"
#include "transmitter.h"

#include <SoapySDR/Registry.hpp>

#include <list>
#include <mutex>
#include <thread>

namespace {

using Lock = std::unique_lock<std::mutex>;
using SoapySDR::Stream;

class VirtualDevice : public Settings
{
public:
    explicit VirtualDevice(const SoapySDR::Kwargs& arguments)
        : Settings(arguments), d_out(d_arguments.text("out")), d_in(d_arguments.text("in")),
          d_transmitter(d_profile, d_arguments, d_out),
          d_receiver(d_profile, d_arguments, d_arguments.count("in") ? d_in : d_out)
    {
    }

    Stream* setupStream(int direction, const std::string&, const std::vector<size_t>& channels,
                        const SoapySDR::Kwargs&) override
    {
        Lock lock(d_mutex);
        d_channels[direction] = channels.empty() ? std::vector<size_t>{ 0 } : channels;
        if (d_arguments.count("throw_at_start"))
            throw std::runtime_error("usb_claim_interface: the device is busy");
        if (d_profile.refuses_three_streams && d_channels[TX].size() + d_channels[RX].size() == 3)
            throw std::runtime_error("two streams one way and one the other are not possible");
        if (!d_profile.is_full_duplex && !d_channels[1 - direction].empty())
            throw std::runtime_error("it cannot send and receive at once");
        return reinterpret_cast<Stream*>(&d_channels[direction]);
    }
    size_t getStreamMTU(Stream* stream) const override
    {
        return std::max<size_t>(is_rx(stream) ? d_profile.rx_buffer : d_profile.tx_buffer, 1020);
    }
    int activateStream(Stream* stream, int, long long, size_t) override
    {
        Lock lock(d_mutex);
        if (is_rx(stream)) {
            d_is_listening = true;
            d_receiver.start(now());
        }
        return 0;
    }
    int deactivateStream(Stream* stream, int, long long) override
    {
        Lock lock(d_mutex);
        is_unplugged();
        d_is_listening &= !is_rx(stream);
        return 0;
    }
    void closeStream(Stream* stream) override
    {
        Lock lock(d_mutex);
        if (!is_rx(stream))
            d_transmitter.close(now());
        d_channels[is_rx(stream)].clear();
        write_report();
    }

    int writeStream(Stream* stream, const void* const* buffers, size_t count, int& flags,
                    long long time, long timeout) override
    {
        Lock lock(d_mutex);
        if (is_unplugged() && d_profile.unplugged == Unplugged::crawls)
            return wait(lock, 100, [] { return false; }), std::min<size_t>(count, 3);
        const size_t least = std::min(count, getStreamMTU(stream));
        if (!wait(lock, timeout, [&] { return d_transmitter.room(now()) >= least; }))
            return SOAPY_SDR_TIMEOUT;
        const size_t taken = std::min(count, d_transmitter.room(now()));
        // The antennas of all channels share one air.
        std::vector<Sample> sum(taken);
        for (size_t channel = 0; channel < d_channels[TX].size(); ++channel)
            for (size_t i = 0; i < taken; ++i)
                sum[i] += static_cast<const Sample*>(buffers[channel])[i];
        d_transmitter.retire(now());
        d_transmitter.skip_gap(now());
        d_transmitter.write(sum.data(), taken, taken == count && (flags & SOAPY_SDR_END_BURST),
                            flags & SOAPY_SDR_HAS_TIME ? time : -1, now());
        return taken;
    }

    int readStream(Stream*, void* const* buffers, size_t most, int& flags, long long& time,
                   long timeout) override
    {
        Lock lock(d_mutex);
        const size_t wanted = d_profile.fills_reads ? most : 1;
        if (d_profile.fills_reads) // Its timeout is for each packet.
            timeout += 1e6 * most / d_rate;
        is_unplugged();
        for (;;) {
            if (!wait(lock, timeout,
                      [&] { return d_is_listening && d_receiver.available(now()) >= wanted; }))
                return SOAPY_SDR_TIMEOUT;
            if (!d_receiver.overflows(now()))
                break;
            ++d_overflows;
            if (d_profile.reports_overflows)
                return SOAPY_SDR_OVERFLOW;
        }
        flags = d_profile.has_time ? SOAPY_SDR_HAS_TIME : 0;
        time = std::llround((d_receiver.position - Index(d_epoch * d_rate)) * 1e9 / d_rate);
        Sample* first = static_cast<Sample*>(buffers[0]);
        const size_t count = d_receiver.read(first, std::min(most, d_receiver.available(now())));
        for (size_t port = d_channels[RX].size(); port-- > 0;) {
            Sample* samples = static_cast<Sample*>(buffers[port]);
            if (int(d_channels[RX][port]) == d_arguments.number("dead", -1))
                std::fill_n(samples, count, 0);
            else if (port)
                std::copy_n(first, count, samples);
        }
        return count;
    }

    int readStreamStatus(Stream*, size_t& channels, int& flags, long long&, long timeout) override
    {
        Lock lock(d_mutex);
        std::deque<int>& events = d_transmitter.events;
        if (!wait(lock, timeout, [&] { return d_transmitter.retire(now()), !events.empty(); }))
            return SOAPY_SDR_TIMEOUT;
        const int event = events.front();
        events.pop_front();
        channels = 1;
        flags = event ? 0 : SOAPY_SDR_END_BURST;
        return event;
    }

private:
    bool is_rx(Stream* stream) const
    {
        return stream == reinterpret_cast<const Stream*>(&d_channels[RX]);
    }

    // The device's time stops when its cable is pulled.
    Index now() const { return std::min(seconds_now(), d_unplugged_at.value_or(1e18)) * d_rate; }

    // Every call that would cross the cable asks this.
    bool is_unplugged()
    {
        if (!d_unplugged_at)
            d_unplugged_at = seconds_now() + d_arguments.number("unplug_after", 1e9);
        if (seconds_now() > *d_unplugged_at && d_profile.unplugged == Unplugged::throws)
            throw std::runtime_error("usb transfer status: LIBUSB_TRANSFER_NO_DEVICE");
        return seconds_now() > *d_unplugged_at;
    }

    template <class Condition>
    static bool wait(Lock& lock, long microseconds, Condition is_met)
    {
        const double deadline = seconds_now() + 1e-6 * microseconds;
        while (!is_met()) {
            if (seconds_now() > deadline)
                return false;
            lock.unlock();
            std::this_thread::sleep_for(std::chrono::microseconds(500));
            lock.lock();
        }
        return true;
    }

    void write_report() const
    {
        std::ofstream report(d_arguments.text("report"));
        report << "underruns_in_burst " << d_transmitter.underruns_in_burst << "\ndiscarded "
               << d_transmitter.discarded << "\noverflows " << d_overflows << '\n';
        for (int direction : { TX, RX }) {
            const char* name = direction == TX ? "tx" : "rx";
            report << name << "_bandwidth " << d_bandwidth[direction] << '\n'
                   << name << "_amplifier "
                   << (d_gain[direction][0] > d_profile.amplifier_above[direction]) << '\n'
                   << name << "_second_gain " << d_gain[direction][1] << '\n';
        }
    }

    Air d_out, d_in;
    Transmitter d_transmitter;
    Receiver d_receiver;
    std::vector<size_t> d_channels[2];
    bool d_is_listening = false;
    long long d_overflows = 0;
    std::optional<double> d_unplugged_at;
    std::mutex d_mutex;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    const auto driver = arguments.find("driver");
    if (driver == arguments.end() || !profiles().count(driver->second))
        return {};
    return { arguments };
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments) { return new VirtualDevice(arguments); }

const std::list<SoapySDR::Registry> registrations = [] {
    std::list<SoapySDR::Registry> all;
    for (const auto& [name, _] : profiles())
        all.emplace_back(name, find, make, SOAPY_SDR_ABI_VERSION);
    return all;
}();

} // namespace
