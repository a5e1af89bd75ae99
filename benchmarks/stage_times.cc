// SPDX-License-Identifier: GPL-3.0-or-later

// Times each stage's default method on the complex floats from standard input, in nanoseconds for
// each sample. With the argument "fft", times our FFT beside FFTW's.

#include <phy/frontend/conditioner.h>
#include <phy/json.h>
#include <phy/kernels/denormals.h>
#include <phy/ofdm/decoder.h>
#include <phy/ofdm/methods.h>
#include <phy/ofdm/sync/framer.h>
#include <phy/ofdm/sync/preamble_filter.h>
#include <phy/ofdm/sync/rotating_source.h>

#include <fftw3.h>

#include <chrono>
#include <cstdio>

using namespace gr::wlan::phy;

namespace {

/// Adds the time since its last lap to one of its totals.
class stopwatch
{
public:
    void lap(int index)
    {
        const auto now = std::chrono::steady_clock::now();
        nanoseconds[index] += std::chrono::duration<double, std::nano>(now - d_last).count();
        d_last = now;
    }

    std::array<double, 11> nanoseconds{};

private:
    std::chrono::steady_clock::time_point d_last = std::chrono::steady_clock::now();
};

constexpr std::array<const char*, 11> stage_names{
    "Conditioner", "Packet Detector", "CFO Estimator", "Symbol Timing", "NCO and Framer",
    "FFT",         "Equalizer",       "Pilot Tracker", "Soft Demapper", "Decoder",
    "JSON"
};

stopwatch one_pass(const std::vector<sample>& capture)
{
    counts tally;
    sample_window samples;
    conditioner cleaner({}, 0, tally);
    preamble_filter preambles(tally);
    rotating_source source(samples);
    source.oscillator = make_nco("");
    framer frames_in({}, tally);
    const auto detector = make_packet_detector("");
    const auto estimator = make_cfo_estimator("");
    const auto timing = make_symbol_timing("");
    const auto cutter = make_symbol_cutter("");
    const auto transformer = make_fft("");
    const auto leveller = make_equalizer("");
    const auto tracker = make_pilot_tracker("");
    const auto demapper = make_soft_demapper("");
    decoder last;
    frame_tag tag;
    symbol_grid symbols;
    weight_grid weights;
    soft_grid soft;
    std::vector<candidate> candidates;
    std::vector<frame> frames;
    std::string text;

    stopwatch watch;
    constexpr std::size_t slice = 8192;
    std::int64_t scanned = 0;
    for (std::size_t done = 0; done + slice <= capture.size(); done += slice) {
        cleaner.push(&capture[done], slice, samples);
        watch.lap(0);
        const std::int64_t end = floor_to(samples.end() - look_ahead, detector_grid);
        candidates.clear();
        detector->scan(samples, scanned, static_cast<int>(end - scanned), candidates, nullptr);
        scanned = end;
        watch.lap(1);
        for (const candidate& found : candidates) {
            frame_tag preamble;
            preamble.start_sample = found.start_sample;
            estimator->estimate(samples, preamble);
            watch.lap(2);
            if (preambles.confirm(*timing, samples, preamble))
                frames_in.add(std::move(preamble));
            watch.lap(3);
        }
        const std::int64_t settled = scanned - max_timing_error;
        while (frames_in.next(source, *cutter, settled, tag, symbols)) {
            watch.lap(4);
            transformer->transform(symbols.data(), static_cast<int>(symbols.size()));
            watch.lap(5);
            leveller->equalize(tag, symbols, weights);
            watch.lap(6);
            tracker->correct(tag, symbols, weights);
            watch.lap(7);
            demapper->demap(tag, symbols, weights, soft);
            watch.lap(8);
            frames.clear();
            report(tag, last.decode(tag, soft), false, tally, frames);
            watch.lap(9);
            text.clear();
            for (const frame& record : frames)
                append_json(record, text);
            watch.lap(10);
        }
        samples.drop_before(std::min(frames_in.oldest_needed(settled), scanned - look_back));
        watch.lap(4);
    }
    return watch;
}

void time_stages()
{
    std::vector<sample> capture;
    for (sample value; std::fread(&value, sizeof value, 1, stdin) == 1;)
        capture.push_back(value);
    const denormals_as_zero guard;
    auto least = one_pass(capture).nanoseconds;
    for (int round = 0; round < 30; ++round) {
        const stopwatch watch = one_pass(capture);
        for (std::size_t i = 0; i < least.size(); ++i)
            least[i] = std::min(least[i], watch.nanoseconds[i]);
    }
    for (std::size_t i = 0; i < least.size(); ++i)
        std::printf("%s\t%.2f\n", stage_names[i], least[i] / static_cast<double>(capture.size()));
}

void time_transforms()
{
    constexpr int batch = 32, rounds = 50000;
    symbol_grid symbols(batch, symbol{});
    fftwf_complex* const in = fftwf_alloc_complex(std::size_t{ 2 } * batch * fft_size);
    fftwf_plan plan =
        fftwf_plan_many_dft(1, &fft_size, batch, in, nullptr, 1, fft_size, in + batch * fft_size,
                            nullptr, 1, fft_size, FFTW_FORWARD, FFTW_PATIENT);
    std::fill_n(&in[0][0], 2 * batch * fft_size, 0.0F);
    stopwatch watch;
    for (int round = 0; round < rounds; ++round) {
        kernels().fft(symbols.data(), batch);
        watch.lap(0);
        fftwf_execute(plan);
        watch.lap(1);
    }
    std::printf("A 64-point FFT takes %.0f ns with our kernel, and %.0f ns with %s.\n",
                watch.nanoseconds[0] / batch / rounds, watch.nanoseconds[1] / batch / rounds,
                fftwf_version);
    fftwf_destroy_plan(plan);
    fftwf_free(in);
}

} // namespace

int main(int count, char** /*arguments*/) { count > 1 ? time_transforms() : time_stages(); }
