// What each driver offers and how it behaves, as read in UHD 4.3, LimeSuite's SoapyLMS7,
// SoapyPlutoSDR, SoapyHackRF and SoapyRTLSDR. Pairs are { transmit, receive }.
#pragma once
#include <SoapySDR/Types.hpp>

#include <array>
#include <map>
#include <string>

// What a driver's calls do once the cable is out.
enum class Unplugged {
    throws,    // UHD, even when it is told to stop
    times_out, // each read, and each write once the queue is full
    crawls,    // SoapyPlutoSDR returns its error code, 3, as a count of samples
};

// The receiver's float is (whole number of steps - centre) / scale.
struct Converter {
    float steps = 0; // to either side of zero, or 0 for no rounding and no noise
    float scale = 1;
    float centre = 0;
};

struct Profile {
    std::array<size_t, 2> channels = { 2, 2 };
    bool is_full_duplex = true;
    bool refuses_three_streams = false;
    std::array<SoapySDR::Range, 2> gains;
    std::array<double, 2> amplifier_above = { 1e9, 1e9 }; // the gain that switches it on, in dB
    SoapySDR::Range frequencies;
    // The synthesiser's step at a frequency. It truncates, and reports the true frequency.
    double (*tuning_step)(double) = nullptr;
    double direct_sampling_below = 0; // with the setting direct_samp, which its range does not show
    SoapySDR::RangeList rates;
    std::array<SoapySDR::RangeList, 2> bandwidths;
    double master_clock = 0; // if not 0, the rate is this over a whole number

    bool takes_bursts = false; // it honours their ends, and acknowledges them
    size_t tx_buffer = 1;      // only whole buffers of so many samples leave
    size_t tx_queue = 0;       // samples that it accepts ahead of the air
    size_t tx_delay = 0;       // further samples that lie between that queue and the air

    size_t rx_buffer = 1;     // samples arrive so many at a time
    size_t rx_queue = 0;      // samples that it holds before it loses some
    bool fills_reads = false; // it waits until it has all that was asked for
    bool reports_overflows = true;
    bool has_time = true;
    Converter converter;

    Unplugged unplugged = Unplugged::times_out;
    bool is_patient = false; // time stands still for a slow host
};

inline SoapySDR::RangeList each_of(std::initializer_list<double> megahertz)
{
    SoapySDR::RangeList ranges;
    for (double value : megahertz)
        ranges.push_back({ value * 1e6, value * 1e6 });
    return ranges;
}

inline Profile b210()
{
    Profile p;
    p.refuses_three_streams = p.takes_bursts = true;
    p.gains = { { { 0, 89.75, 0.25 }, { 0, 76, 1 } } };
    p.frequencies = { 50e6, 6e9 };
    p.rates = { { 62.5e3, 61.44e6 } };
    p.bandwidths.fill({ { 200e3, 56e6 } });
    p.tx_queue = p.rx_queue = 16 * 2040; // its USB frames
    p.rx_buffer = 2040;
    p.tx_delay = 1 << 12; // the FPGA's FIFO
    p.converter = { 2048, 2048 };
    p.unplugged = Unplugged::throws;
    return p;
}

inline Profile b200()
{
    Profile p = b210();
    p.channels = { 1, 1 };
    return p;
}

// No real radio: every sample comes back exactly, however busy the host is.
inline Profile perfect_usrp()
{
    Profile p = b210();
    p.gains.fill({ 0, 70 });
    p.rates = { { 1e4, 64e6 } };
    p.master_clock = 64e6;
    p.tx_queue = 1 << 18;
    p.tx_delay = 0;
    p.rx_buffer = 100;
    p.converter = {};
    p.is_patient = true;
    return p;
}

// A fraction of 20 bits, before the divider that brings the VCO down to that frequency.
inline double lime_step(double hertz)
{
    double divider = 2;
    while (divider < 128 && 2 * divider * hertz <= 7.714e9)
        divider *= 2;
    return 30.72e6 * (hertz * divider > 5.5e9 ? 2 : 1) / (1 << 20) / divider;
}

inline Profile lime()
{
    Profile p;
    p.tuning_step = lime_step;
    p.gains = { { { -12, 64 }, { -12, 61 } } };
    p.frequencies = { 100e3, 3.8e9 };
    p.rates = { { 100e3, 61.44e6 } };
    p.bandwidths = { { { { 5e6, 40e6 }, { 50e6, 130e6 } }, { { 1.4001e6, 130e6 } } } };
    p.tx_buffer = p.rx_buffer = 1020;
    p.tx_queue = p.rx_queue = 1 << 22;
    p.fills_reads = true;
    p.reports_overflows = false; // only through a call that gr-soapy never makes
    p.converter = { 2048, 32767 / 16.f };
    return p;
}

inline Profile pluto()
{
    Profile p;
    p.channels = { 1, 1 };
    p.gains = { { { 0, 89 }, { 0, 73 } } };
    p.frequencies = { 70e6, 6e9 };
    p.rates = { { 25e6 / 96, 61.44e6 } };
    p.bandwidths.fill(each_of({ 0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 }));
    p.tx_buffer = 4096;
    p.tx_queue = 4 * p.tx_buffer;
    p.rx_buffer = 1 << 16; // at 2 to 3.9 MS/s
    p.rx_queue = 4 * p.rx_buffer;
    p.reports_overflows = p.has_time = false;
    p.converter = { 2048, 2048 };
    p.unplugged = Unplugged::crawls;
    return p;
}

inline Profile hackrf()
{
    Profile p;
    p.channels = { 1, 1 };
    p.is_full_duplex = p.has_time = false;
    p.gains = { { { 0, 61 }, { 0, 116 } } };
    p.amplifier_above = { 23, 51 };
    p.frequencies = { 0, 7.25e9 };
    p.rates = each_of({ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20 });
    p.bandwidths.fill(each_of({ 1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28 }));
    p.tx_buffer = p.rx_buffer = 1 << 17;
    p.tx_queue = p.rx_queue = 15 << 17;
    p.tx_delay = 4 << 17; // libhackrf's transfers
    p.converter = { 128, 127 };
    return p;
}

inline Profile rtl_sdr()
{
    Profile p;
    p.channels = { 0, 1 };
    p.gains.fill({ 0, 49.6 });
    p.frequencies = { 24e6, 1764e6 };
    p.direct_sampling_below = 28.8e6;
    p.rates = { { 225001, 300000 }, { 900001, 3200000 } };
    p.bandwidths.fill({ { 0, 8e6 } });
    p.rx_buffer = 1 << 17;
    p.rx_queue = 15 << 17;
    p.converter = { 128, 128, -0.6f };
    return p;
}

inline const std::map<std::string, Profile>& profiles()
{
    static const std::map<std::string, Profile> all = {
        { "virtual", perfect_usrp() },   { "virtual_b200", b200() },
        { "virtual_b210", b210() },      { "virtual_lime", lime() },
        { "virtual_plutosdr", pluto() }, { "virtual_hackrf", hackrf() },
        { "virtual_rtlsdr", rtl_sdr() },
    };
    return all;
}
