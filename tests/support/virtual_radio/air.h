// One direction of the air: samples by their time, in memory that two processes may share.
#pragma once
#include <SoapySDR/Types.hpp>

#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <fcntl.h>
#include <stdexcept>
#include <sys/mman.h>
#include <unistd.h>

using Sample = std::complex<float>;
using Index = long long; // of a sample, since the host's boot

struct Arguments : SoapySDR::Kwargs {
    std::string text(const std::string& key) const { return count(key) ? at(key) : ""; }
    double number(const std::string& key, double otherwise) const
    {
        return count(key) ? std::stod(at(key)) : otherwise;
    }
};

inline double seconds_now()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

class Air
{
public:
    static constexpr Index length = 1 << 24;

    // Without a path, only this process can hear it.
    explicit Air(const std::string& path)
    {
        const int file = path.empty() ? -1 : open(path.c_str(), O_RDWR | O_CREAT, 0600);
        if (file >= 0 && ftruncate(file, sizeof(Ring)))
            throw std::runtime_error("no room for " + path);
        const int sharing = file < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED;
        void* memory = mmap(nullptr, sizeof(Ring), PROT_READ | PROT_WRITE, sharing, file, 0);
        close(file);
        if (memory == MAP_FAILED)
            throw std::runtime_error("cannot map " + path);
        d_ring = static_cast<Ring*>(memory);
    }
    Air(const Air&) = delete;
    ~Air() { munmap(d_ring, sizeof(Ring)); }

    static bool is_idle(Sample value) { return std::isnan(value.real()); }

    // After the last sample that a transmitter has put here.
    Index end() const { return d_ring->end; }

    Sample at(Index index) const
    {
        return index >= d_ring->first && index < end() ? d_ring->samples[index % length] : idle;
    }

    void put(Index start, const std::vector<Sample>& samples)
    {
        if (start - end() > length)
            d_ring->first = start;
        for (Index index = std::max<Index>(end(), d_ring->first); index < start; ++index)
            d_ring->samples[index % length] = idle;
        for (Sample value : samples)
            d_ring->samples[start++ % length] = value;
        d_ring->end = start;
    }

    void cut_off(Index index) { d_ring->end = std::min(end(), index); }

    // A patient receiver does not read past end() meanwhile.
    bool is_within_burst = false;

private:
    static constexpr Sample idle = { NAN, NAN };

    struct Ring {
        std::atomic<Index> first, end;
        Sample samples[length];
    };
    Ring* d_ring;
};
