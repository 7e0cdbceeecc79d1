// A device's settings, which are only rounded and remembered.
#pragma once
#include "air.h"
#include "profiles.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>

#include <algorithm>

using Strings = std::vector<std::string>;
using SoapySDR::RangeList;
constexpr int TX = SOAPY_SDR_TX, RX = SOAPY_SDR_RX;

class Settings : public SoapySDR::Device
{
public:
    explicit Settings(const SoapySDR::Kwargs& arguments)
        : d_arguments{ arguments }, d_profile(profiles().at(arguments.at("driver"))),
          d_clock(d_arguments.number("clock", d_profile.master_clock))
    {
        for (int direction : { TX, RX })
            d_bandwidth[direction] = d_profile.bandwidths[direction].back().maximum();
    }

    std::string getDriverKey() const override { return d_arguments.at("driver"); }
    std::string getHardwareKey() const override { return "virtual"; }
    size_t getNumChannels(int direction) const override { return d_profile.channels[direction]; }
    bool getFullDuplex(int, size_t) const override { return d_profile.is_full_duplex; }
    Strings getStreamFormats(int, size_t) const override { return { SOAPY_SDR_CF32 }; }
    Strings listAntennas(int, size_t) const override { return { "TX/RX", "RX2", "RX" }; }

    Strings listClockSources() const override { return { "internal", "external" }; }
    void setClockSource(const std::string& source) override { d_clock_source = source; }
    std::string getClockSource() const override { return d_clock_source; }
    Strings listSensors() const override { return { "ref_locked" }; }
    SoapySDR::ArgInfo getSensorInfo(const std::string& key) const override
    {
        SoapySDR::ArgInfo info;
        info.key = info.name = key;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }
    std::string readSensor(const std::string&) const override // A B200's is false on "internal".
    {
        return d_clock_source == "external" && !d_arguments.count("unlocked") ? "true" : "false";
    }

    Strings listFrequencies(int, size_t) const override { return { "RF", "BB" }; }
    RangeList getFrequencyRange(int, size_t, const std::string& part) const override
    {
        return { part == "RF" ? d_profile.frequencies
                              : SoapySDR::Range(-d_clock / 2, d_clock / 2) };
    }
    void setFrequency(int direction, size_t, const std::string& part, double frequency,
                      const SoapySDR::Kwargs&) override
    {
        if (part == "RF" && d_profile.tuning_step)
            frequency -= std::fmod(frequency, d_profile.tuning_step(frequency));
        if (part == "RF" && d_direct_sampling != "0")
            d_frequency[direction] = std::min(frequency, d_profile.direct_sampling_below);
        else if (part == "RF")
            d_frequency[direction] = std::clamp(frequency, d_profile.frequencies.minimum(),
                                                d_profile.frequencies.maximum());
        else if (d_clock)
            d_shift[direction] = std::remainder(frequency, d_clock);
    }
    double getFrequency(int direction, size_t, const std::string& part) const override
    {
        return (part == "RF" ? d_frequency : d_shift)[direction];
    }

    SoapySDR::ArgInfoList getSettingInfo() const override
    {
        SoapySDR::ArgInfo info;
        info.key = "direct_samp";
        return SoapySDR::ArgInfoList(d_profile.direct_sampling_below > 0, info);
    }
    void writeSetting(const std::string& key, const std::string& value) override
    {
        if (key == "direct_samp" && d_profile.direct_sampling_below)
            d_direct_sampling = value;
    }

    Strings listGains(int, size_t) const override { return { "PGA" }; }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string&) const override
    {
        return d_profile.gains[direction];
    }
    SoapySDR::Range getGainRange(int direction, size_t) const override
    {
        return d_profile.gains[direction];
    }
    void setGain(int direction, size_t channel, const std::string&, double gain) override
    {
        setGain(direction, channel, gain);
    }
    void setGain(int direction, size_t channel, double gain) override
    {
        d_gain[direction][channel] = gain;
    }
    double getGain(int direction, size_t channel, const std::string&) const override
    {
        return getGain(direction, channel);
    }
    double getGain(int direction, size_t channel) const override
    {
        return d_gain[direction][channel];
    }

    RangeList getBandwidthRange(int direction, size_t) const override
    {
        return d_profile.bandwidths[direction];
    }
    void setBandwidth(int direction, size_t, double bandwidth) override
    {
        d_bandwidth[direction] = bandwidth;
    }
    double getBandwidth(int direction, size_t) const override { return d_bandwidth[direction]; }

    RangeList getSampleRateRange(int, size_t) const override { return d_profile.rates; }
    void setSampleRate(int, size_t, double rate) override
    {
        d_rate = d_clock ? d_clock / std::max(1.0, std::round(d_clock / rate)) : rate;
    }
    double getSampleRate(int, size_t) const override { return d_rate; }

    bool hasHardwareTime(const std::string&) const override { return d_profile.has_time; }
    long long getHardwareTime(const std::string& what) const override
    {
        const long long now = (seconds_now() - d_epoch) * 1e9;
        return what == "PPS" ? now - now % 1000000000 : now;
    }

protected:
    const Arguments d_arguments;
    const Profile& d_profile;
    const double d_clock, d_epoch = seconds_now();
    std::string d_clock_source = "internal", d_direct_sampling = "0";
    double d_rate = 1e6, d_frequency[2] = {}, d_shift[2] = {}, d_bandwidth[2], d_gain[2][2] = {};
};
