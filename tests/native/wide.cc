// SPDX-License-Identifier: GPL-3.0-or-later

#include "check.h"

#include <phy/frontend/channelizer.h>
#include <phy/receiver.h>

#include <algorithm>

namespace {

std::mt19937 generator(4);

double between(double least, double most)
{
    return std::uniform_real_distribution<double>(least, most)(generator);
}

/// The capture at another rate and offset, by a windowed sinc.
std::vector<sample> widened(const std::vector<sample>& capture, double ratio, double offset)
{
    constexpr int reach = 12;
    std::vector<sample> wide(static_cast<std::size_t>(12000 * ratio));
    for (std::size_t n = 0; n < wide.size(); ++n) {
        const double time = static_cast<double>(n) / ratio + 1e-6;
        const auto below = static_cast<int>(time);
        for (int k = std::max(below - reach + 1, 0); k <= below + reach; ++k) {
            const auto x = static_cast<float>(pi * (time - k));
            wide[n] += capture[k] * (std::sin(x) / x * (1 + std::cos(x / reach)) / 2);
        }
        wide[n] *= phasor(two_pi * offset * time);
    }
    return wide;
}

} // namespace

void test_long_fft()
{
    for (const int size : long_fft::sizes(1, 1800)) {
        std::vector<sample> samples(size);
        for (sample& value : samples)
            value = phasor(between(0, two_pi));
        long_fft transform(size, 16);
        const split_span bins = transform.centred(samples.data());
        for (int k = -size / 2 - 16; k < size / 2 + 16; k += 7) {
            std::complex<double> sum;
            for (int n = 0; n < size; ++n)
                sum += std::complex<double>(samples[n] * phasor(-two_pi * k * n / size));
            check(std::abs(sample(bins.re[k], bins.im[k]) - sample(sum)) < 1e-3F,
                  "the long FFT is not the DFT");
        }
    }
}

/// A tone comes out at its own frequency and phase, also after days of samples.
void test_channelizer()
{
    for (const double ratio : { 0.9, 0.96, 1.0, 1.06665, 1.536, 2.0, 3.0, 4.0, 5.000035, 37.7 })
        for (const std::int64_t block : { 1LL, 4000000000LL }) {
            const double offset = between(-0.5, 0.5) * std::max(ratio - 1, 0.0);
            const double tone = between(-0.42, 0.42);
            channelizer cutter(ratio);
            const auto at = [](long double turns) {
                return phasor(two_pi * static_cast<double>(turns - std::floor(turns)));
            };
            sample_window stream(cutter.input_begin(block));
            while (stream.end() < cutter.input_end(block)) {
                const sample value = at((1.0L * offset + tone) / ratio * stream.end());
                stream.append(&value, 1);
            }
            const sample* const cut = cutter.cut(stream, block, cutter.tune(offset));
            for (int n = 0; n < cutter.hop(); ++n)
                check(std::abs(cut[n] - at(1.0L * tone * (block * cutter.hop() + n))) < 5e-3F,
                      "the channelizer bends a tone");
        }
}

void fuzz_wide_receiver(const std::vector<sample>& capture, int rounds)
{
    std::int64_t good = 0;
    for (int round = 0; round < rounds; ++round) {
        const double ratio = between(0.9, round % 2 == 0 ? 1.3 : 7);
        const double offset = between(-0.5, 0.5) * std::max(ratio - 1, 0.0);
        std::vector<sample> samples = widened(capture, ratio, offset);
        for (const float fault : { NAN, INFINITY, 1e14F, 1e30F })
            samples[generator() % samples.size()] = fault;
        receiver_options options;
        options.sample_rate_hz = 20e6 * ratio;
        options.frequency_hz = 5e9;
        options.first_sample = static_cast<std::int64_t>(generator() % 2 * (generator() % 99999));
        if (round % 3 == 0)
            options.channels_hz = { 5e9 + 20e6 * offset, 5.01e9 };
        receiver fuzzed(options);
        std::vector<frame> frames;
        for (std::size_t done = 0, count = 0; done < samples.size(); done += count) {
            count = std::min<std::size_t>(samples.size() - done, generator() % 9000);
            fuzzed.push(samples.data() + done, count, frames);
            if (const unsigned event = generator() % 30; event < 2)
                fuzzed.mark(1.0, 5e9 + 1e7 * event);
            else if (event == 2)
                fuzzed.set_tuning(20e6, options.sample_rate_hz, { between(-9e6, 9e6) * ratio }, {});
        }
        fuzzed.finish(frames);
        const auto is_earlier = [](const frame& a, const frame& b) {
            return a.start_sample < b.start_sample;
        };
        check(std::is_sorted(frames.begin(), frames.end(), is_earlier), "frames are out of order");
        good += fuzzed.tally().good;
    }
    check(good >= rounds, "the fuzzing of wide inputs reaches no frames");
}
