// SPDX-License-Identifier: GPL-3.0-or-later

// A SoapySDR radio that replays a file, at the pace of its sample rate. It goes by the name
// "replay", and by those of the drivers in profiles.h, whose habits it then has.
//
//   driver=NAME,file=PATH  and then the options in air.h, or any of:
//   channels=N        has so many; the log has the second one's settings as gain_1 and so on
//   stuck=WHAT        the second channel ignores its rate, or its frequency
//   then=WHAT         after the file: zeros (the default), timeout, error, hang, throw or crash
//   clock=SECONDS     has a hardware clock, which starts there
//   overflow_at=N     overflows at sample N ...
//   overflow_loses=N  ... and loses this many
//   buffer_s=SECONDS  overflows as hardware does, when the reader falls this far behind
//   delay_s=SECONDS   a sample spends this long in the driver
//   link_sps=N        its link carries this many samples a second
//   widest_filter=HZ  the widest that it lists
//   attenuator=1      each channel has the setting "pad"
//   tell=throw        cannot tell its antenna
//   CALL=HOW          CALL is open, setup or tune, and HOW is throw, hang or crash ...
//   after=N           ... once that call has gone well N times

#include "air.h"
#include "profiles.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>

#include <array>
#include <chrono>
#include <csignal>
#include <iostream>
#include <list>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

namespace {

using seconds = std::chrono::duration<double>;
using std::chrono::steady_clock;

SoapySDR::ArgInfo arg_info(const std::string& key, SoapySDR::ArgInfo::Type type)
{
    SoapySDR::ArgInfo info;
    info.key = key;
    info.type = type;
    return info;
}

/// What each channel has of its own.
struct receive_channel {
    std::string antenna;
    double rate = 20e6, filter = 0;
    std::map<std::string, double> gains;
    std::map<size_t, double> tunings = { { 0, 2.4e9 } }; ///< by the first sample
};

class replay_device : public SoapySDR::Device
{
public:
    explicit replay_device(const SoapySDR::Kwargs& args)
        : d_air(args), d_profile(profiles.at(args.at("driver")))
    {
        for (auto& channel : d_channels)
            channel.antenna = d_profile.antennas[0];
        if (!d_profile.banner.empty())
            std::cerr << d_profile.banner << '\n';
        fail_if_asked("open");
    }
    ~replay_device() override { d_air.logged("closed", 1); }

    std::string getDriverKey() const override { return d_air.text("driver"); }
    std::string getHardwareKey() const override { return d_profile.model; }
    SoapySDR::Kwargs getHardwareInfo() const override { return { { "serial", "1" } }; }
    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX
                   ? d_air.whole("channels", static_cast<double>(d_profile.channels))
                   : 0;
    }

    bool hasHardwareTime(const std::string&) const override
    {
        return d_profile.has_clock || d_air.has("clock");
    }
    long long getHardwareTime(const std::string&) const override { return time_ns(taken()); }

    SoapySDR::ArgInfoList getSettingInfo() const override
    {
        return { arg_info("biastee", SoapySDR::ArgInfo::BOOL) };
    }
    void writeSetting(const std::string& key, const std::string& value) override
    {
        d_air.logged(key, value);
    }
    SoapySDR::ArgInfoList getSettingInfo(int, size_t) const override
    {
        return d_air.has("attenuator")
                   ? SoapySDR::ArgInfoList{ arg_info("pad", SoapySDR::ArgInfo::BOOL) }
                   : SoapySDR::ArgInfoList{};
    }
    void
    writeSetting(int, size_t channel, const std::string& key, const std::string& value) override
    {
        logged(channel, key, value);
    }
    std::vector<std::string> listClockSources() const override { return { "external" }; }
    void setClockSource(const std::string& name) override { d_air.logged("clock_source", name); }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return { { 1e6, 80e6 } }; }
    double getSampleRate(int, size_t channel) const override { return d_channels.at(channel).rate; }
    void setSampleRate(int, size_t channel, double rate) override
    {
        if (!is_stuck(channel, "rate"))
            d_channels.at(channel).rate = logged(channel, "rate", std::min(rate, 80e6));
    }

    SoapySDR::RangeList getBandwidthRange(int, size_t) const override
    {
        const double widest = d_air.number("widest_filter", 0);
        return widest > 0 ? SoapySDR::RangeList{ { 1e6, widest } } : d_profile.filters;
    }
    double getBandwidth(int, size_t channel) const override
    {
        return d_channels.at(channel).filter;
    }
    void setBandwidth(int, size_t channel, double width) override
    {
        d_channels.at(channel).filter = logged(channel, "bandwidth", width);
    }

    std::vector<std::string> listFrequencies(int, size_t) const override { return { "RF" }; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return { d_profile.tuning };
    }
    double getFrequency(int, size_t channel, const std::string&) const override
    {
        return tuned_at(channel, -1);
    }
    void setFrequency(
        int, size_t channel, const std::string&, double frequency, const SoapySDR::Kwargs&) override
    {
        fail_if_asked("tune");
        if (frequency > d_profile.really_tunes_to_hz || is_stuck(channel, "frequency"))
            return;
        if (d_profile.gain_needs_band && (frequency > 4e9) != (tuned_at(channel, -1) > 4e9))
            for (auto& each : d_channels)
                each.gains.clear();
        const std::lock_guard lock(d_mutex);
        d_channels.at(tuner_of(channel)).tunings[taken()] = logged(channel, "frequency", frequency);
    }

    std::vector<std::string> listGains(int, size_t) const override { return d_profile.gain_stages; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return { 0, 60.0 / static_cast<double>(d_profile.gain_stages.size()) };
    }
    double getGain(int, size_t channel, const std::string& stage) const override
    {
        const auto& gains = d_channels.at(channel).gains;
        return gains.count(stage) > 0 ? gains.at(stage) : 0;
    }
    void setGain(int, size_t channel, const std::string& stage, double gain) override
    {
        d_channels.at(channel).gains[stage] =
            logged(channel, d_profile.gain_stages.size() > 1 ? stage : "gain", gain);
    }

    std::vector<std::string> listAntennas(int, size_t) const override { return d_profile.antennas; }
    std::string getAntenna(int, size_t channel) const override
    {
        fail(d_air.text("tell"), "tell");
        return d_channels.at(channel).antenna;
    }
    void setAntenna(int, size_t channel, const std::string& name) override
    {
        d_channels.at(channel).antenna = logged(channel, "antenna", name);
    }

    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        SoapySDR::ArgInfoList infos;
        for (const auto& key : d_profile.stream_args)
            infos.push_back(arg_info(key, SoapySDR::ArgInfo::STRING));
        return infos;
    }

    SoapySDR::Stream* setupStream(int,
                                  const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs& args) override
    {
        fail_if_asked("setup");
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("replay: only CF32");
        d_streamed = std::max<size_t>(channels.size(), 1);
        if (is_pair() && rate() > d_profile.fastest_pair_sps)
            throw std::runtime_error("replay: too fast for two channels");
        for (const auto& [key, value] : args)
            d_air.logged(key, value);
        const auto given = [&](const char* key, size_t fallback) {
            return args.count(key) > 0 ? std::stoul(args.at(key)) : fallback;
        };
        d_transfer = given("buflen", d_profile.transfer_samples);
        const size_t buffers = getDriverKey() == "uhd"       ? d_air.whole("num_recv_frames", 16)
                               : getDriverKey() == "bladerf" ? given("buffers", 32)
                                                             : 0;
        if (buffers > 0)
            d_air.logged("buffer_ms", 1e3 * static_cast<double>(buffers * d_transfer) / rate());
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return d_transfer; }

    int activateStream(SoapySDR::Stream*, int flags, long long start_ns, size_t) override
    {
        const bool is_timed = (flags & SOAPY_SDR_HAS_TIME) != 0;
        if (is_pair() && d_profile.pair_needs_start_time && !is_timed)
            throw std::runtime_error("replay: two channels need a time to start at");
        for (size_t channel = 0; channel < d_streamed; ++channel)
            logged(channel, "streams_with_gain", SoapySDR::Device::getGain(SOAPY_SDR_RX, channel));
        d_resumes_at = taken();
        const auto wait = static_cast<size_t>(
            is_timed
                ? std::max(SoapySDR::timeNsToTicks(start_ns - time_ns(d_resumes_at), rate()), 0LL)
                : 0);
        if (d_started)
            d_resumes_at += wait;
        else // the file begins with the first stream, so only the clock moves on
            d_clock_zero -= wait;
        d_started = d_started.value_or(steady_clock::now());
        d_link_free = steady_clock::now();
        if (d_profile.clock_restarts)
            d_clock_zero = d_resumes_at;
        d_is_active = true;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream*, int, long long) override
    {
        if (std::exchange(d_is_active, false) && d_profile.keeps_buffers)
            d_left_until = taken();
        return 0;
    }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   size_t wanted,
                   int& flags,
                   long long& stamp_ns,
                   long timeout_us) override
    {
        size_t count = std::min(wanted, d_transfer);
        if (d_position < d_left_until)
            count = std::min(count, d_left_until - d_position);
        else if (!d_is_active)
            return SOAPY_SDR_TIMEOUT;
        else if (d_position = std::max(d_position, d_resumes_at);
                 overflowed() && d_profile.reports_overflows && has_metadata())
            return SOAPY_SDR_OVERFLOW;
        if (const auto overflow_at = d_air.whole("overflow_at", 0); d_position < overflow_at)
            count = std::min(count, overflow_at - d_position);

        if (const auto then = d_air.text("then"); !then.empty() && then != "zeros") {
            count = d_air.left(tuned_at(0, d_position), d_position, count);
            if (count == 0)
                return fail_to_read(then, timeout_us);
        }
        if (!await(count, timeout_us))
            return SOAPY_SDR_TIMEOUT;
        for (size_t channel = 0; channel < d_streamed; ++channel)
            d_air.hear(tuned_at(channel, d_position), d_position,
                       static_cast<sample*>(buffers[channel]), count, channel);
        flags = SOAPY_SDR_HAS_TIME;
        stamp_ns = has_metadata() ? time_ns(d_position) : 0;
        d_position += count;
        return static_cast<int>(count);
    }

private:
    double rate() const { return d_channels[0].rate; }
    double pace() const { return rate() * d_air.number("speed", 1); }
    bool is_pair() const { return d_streamed == 2; }
    bool has_metadata() const { return !(is_pair() && d_profile.pair_lacks_metadata); }
    size_t tuner_of(size_t channel) const { return d_profile.shares_tuner ? 0 : channel; }
    bool is_stuck(size_t channel, const char* what) const
    {
        return channel == 1 && d_air.text("stuck") == what;
    }

    template <typename T>
    T logged(size_t channel, const std::string& setting, T value)
    {
        return d_air.logged(channel == 0 ? setting : setting + "_1", value);
    }

    /// The converter runs on from the start of the first stream.
    size_t taken() const
    {
        const seconds elapsed = d_started ? steady_clock::now() - *d_started : seconds(0);
        return static_cast<size_t>(elapsed.count() * pace());
    }

    long long time_ns(size_t position) const
    {
        return std::llround(d_air.number("clock", 0) * 1e9) +
               SoapySDR::ticksToTimeNs(static_cast<long long>(position - d_clock_zero), rate());
    }

    /// A sample is of the frequency that it was taken on, however late it is read.
    double tuned_at(size_t channel, size_t position) const
    {
        const std::lock_guard lock(d_mutex);
        return std::prev(d_channels.at(tuner_of(channel)).tunings.upper_bound(position))->second;
    }

    /// Until the next `count` samples have come. A call with no timeout only looks.
    bool await(size_t count, long timeout_us)
    {
        const auto after = [](steady_clock::time_point from, double delay_s) {
            return from + std::chrono::duration_cast<steady_clock::duration>(seconds(delay_s));
        };
        const double link_sps = d_air.number("link_sps", d_profile.link_sps);
        const double taken_s = static_cast<double>(d_position + count) / pace();
        const auto due = std::max(after(d_link_free, static_cast<double>(count) / link_sps),
                                  after(*d_started, taken_s + d_air.number("delay_s", 0)));
        if (timeout_us == 0 && due > steady_clock::now())
            return false;
        std::this_thread::sleep_until(d_link_free = due);
        return true;
    }

    bool overflowed()
    {
        if (d_position > 0 && d_position == d_air.whole("overflow_at", 0)) {
            d_position += std::max<size_t>(d_air.whole("overflow_loses", 1), 1);
            return true;
        }
        const bool has_slow_link = d_air.number("link_sps", d_profile.link_sps) < pace();
        const double room = d_air.number("buffer_s", has_slow_link ? 0.1 : INFINITY) * pace();
        if (static_cast<double>(taken()) - static_cast<double>(d_position) <= room)
            return false;
        d_position = taken() - d_transfer;
        return true;
    }

    static void fail(const std::string& how, const std::string& call)
    {
        if (how == "throw")
            throw std::runtime_error("replay: " + call + " has failed");
        if (how == "crash")
            std::raise(SIGKILL); // which leaves no core file
        if (how == "hang")
            std::this_thread::sleep_for(std::chrono::hours(1));
    }

    void fail_if_asked(const std::string& call)
    {
        if (d_air.has(call) && d_calls[call]++ >= d_air.whole("after", 0))
            fail(d_air.logged("failing", d_air.text(call)), call);
    }

    static int fail_to_read(const std::string& how, long timeout_us)
    {
        fail(how, "read");
        if (how == "error")
            return SOAPY_SDR_STREAM_ERROR;
        std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        return SOAPY_SDR_TIMEOUT;
    }

    air d_air;
    const profile& d_profile;
    std::map<std::string, size_t> d_calls;
    std::array<receive_channel, 2> d_channels;
    mutable std::mutex d_mutex; ///< for their tunings

    std::optional<steady_clock::time_point> d_started;
    steady_clock::time_point d_link_free;
    bool d_is_active = false;
    size_t d_streamed = 1; ///< channels
    size_t d_transfer = 0, d_position = 0, d_resumes_at = 0, d_left_until = 0, d_clock_zero = 0;
};

SoapySDR::KwargsList find_replay(const SoapySDR::Kwargs& args)
{
    return args.count("file") > 0 ? SoapySDR::KwargsList{ args } : SoapySDR::KwargsList{};
}

SoapySDR::Device* make_replay(const SoapySDR::Kwargs& args) { return new replay_device(args); }

const auto registries = [] {
    std::list<SoapySDR::Registry> all;
    for (const auto& [name, habits] : profiles)
        all.emplace_back(name, &find_replay, &make_replay, SOAPY_SDR_ABI_VERSION);
    return all;
}();

} // namespace
