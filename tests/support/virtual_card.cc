// An ALSA device that keeps a bare USB sound card's rules, in real time. It has only 44.1 kS/s
// in stereo, only one program may have each direction, and it can be unplugged. It is no card.
//
// It lives in the current folder:
//   card.plugged  is there while it is plugged in
//   card.in       what it records, as 16-bit stereo. Silence follows.
//   card.out      what it has been given to play
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>

#include <chrono>
#include <cstring>
#include <sys/file.h>
#include <sys/timerfd.h>

namespace {

constexpr unsigned rate = 44100, frame_bytes = 4;

struct Card {
    snd_pcm_ioplug_t io = {};
    int file = -1;
    bool was_unplugged = false; // A handle stays dead when its card comes back.
    std::chrono::steady_clock::time_point started_at;

    bool plays() const { return io.stream == SND_PCM_STREAM_PLAYBACK; }
    bool is_gone()
    {
        was_unplugged |= access("card.plugged", F_OK) != 0;
        if (was_unplugged)
            snd_pcm_ioplug_set_state(&io, SND_PCM_STATE_DISCONNECTED);
        return was_unplugged;
    }
};

Card& card_of(snd_pcm_ioplug_t* io) { return *static_cast<Card*>(io->private_data); }

int start(snd_pcm_ioplug_t* io)
{
    card_of(io).started_at = std::chrono::steady_clock::now();
    return 0;
}

snd_pcm_sframes_t pointer(snd_pcm_ioplug_t* io)
{
    if (io->state != SND_PCM_STATE_RUNNING)
        return io->hw_ptr;
    const std::chrono::duration<double> age =
        std::chrono::steady_clock::now() - card_of(io).started_at;
    const snd_pcm_uframes_t position = age.count() * rate;
    const auto limit = io->appl_ptr + (card_of(io).plays() ? 0 : io->buffer_size);
    return position > limit ? -EPIPE : position;
}

snd_pcm_sframes_t transfer(snd_pcm_ioplug_t* io, const snd_pcm_channel_area_t* areas,
                           snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
    Card& card = card_of(io);
    if (card.is_gone())
        return -ENODEV;
    char* data = static_cast<char*>(areas->addr) + offset * frame_bytes;
    if (card.plays())
        return write(card.file, data, frames * frame_bytes) / frame_bytes;
    std::memset(data, 0, frames * frame_bytes);
    const bool has_failed =
        pread(card.file, data, frames * frame_bytes, io->appl_ptr * frame_bytes) < 0;
    return has_failed ? -EIO : frames;
}

int poll_revents(snd_pcm_ioplug_t* io, pollfd*, unsigned, unsigned short* events)
{
    uint64_t ticks;
    if (read(io->poll_fd, &ticks, sizeof ticks) < 0 && errno != EAGAIN)
        return -errno;
    *events = card_of(io).is_gone() ? POLLERR : card_of(io).plays() ? POLLOUT : POLLIN;
    return 0;
}

int close_card(snd_pcm_ioplug_t* io)
{
    close(io->poll_fd);
    close(card_of(io).file);
    delete &card_of(io);
    return 0;
}

const snd_pcm_ioplug_callback_t callbacks = [] {
    snd_pcm_ioplug_callback_t all = {};
    all.start = start;
    all.stop = [](snd_pcm_ioplug_t*) { return 0; };
    all.pointer = pointer;
    all.transfer = transfer;
    all.poll_revents = poll_revents;
    all.close = close_card;
    return all;
}();

void constrain(snd_pcm_ioplug_t* io)
{
    const unsigned accesses[] = { SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_MMAP_INTERLEAVED };
    const unsigned format = SND_PCM_FORMAT_S16_LE;
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 2, accesses);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_CHANNELS, 2, 2);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_RATE, rate, rate);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 256, 1 << 17);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 64);
}

} // namespace

extern "C" {

SND_PCM_PLUGIN_DEFINE_FUNC(virtual_card)
{
    if (access("card.plugged", F_OK))
        return -ENODEV;
    const bool plays = stream == SND_PCM_STREAM_PLAYBACK;
    const int flags = O_CREAT | O_CLOEXEC | (plays ? O_WRONLY | O_APPEND : O_RDONLY);
    const int file = open(plays ? "card.out" : "card.in", flags, 0600);
    if (flock(file, LOCK_EX | LOCK_NB)) {
        close(file);
        return -EBUSY;
    }
    Card& card = *new Card;
    card.file = file;
    card.io.version = SND_PCM_IOPLUG_VERSION;
    card.io.name = "virtual card";
    card.io.flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA;
    card.io.callback = &callbacks;
    card.io.private_data = &card;
    card.io.poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    card.io.poll_events = POLLIN;
    const itimerspec every_5_ms = { { 0, 5000000 }, { 0, 5000000 } };
    timerfd_settime(card.io.poll_fd, 0, &every_5_ms, nullptr);
    if (const int error = snd_pcm_ioplug_create(&card.io, name, stream, mode))
        return error;
    constrain(&card.io);
    *pcmp = card.io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(virtual_card)
}
