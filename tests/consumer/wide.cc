// SPDX-License-Identifier: GPL-3.0-or-later

// Uses what the headers have for wide inputs, on the wide example from standard input.

#include <gnuradio/wlan/phy/receiver.h>
#include <gnuradio/wlan/receiver.h>

#include <cstdio>

int main()
{
    namespace phy = gr::wlan::phy;
    gr::wlan::receiver::make(20e6, 5210e6, "best", false, {}, "wlan", 80e6, {}, { 5180e6 })
        ->set_tuning(20e6, 40e6, { 10e6 }, {});

    phy::receiver_options options;
    options.sample_rate_hz = 80e6;
    options.offsets_hz = { 10e6 };
    options.listen_for = { "ofdm" };
    options.finds_other_channels = false;
    options.antennas = 1;
    options.threads = 1;
    options.first_sample = phy::receiver::piece_start(options, 0);
    phy::receiver receiver(options);
    receiver.mark_earlier(0, 7.0, 5210e6);
    receiver.set_tuning(20e6, options.input_rate_hz(), options.channels_hz, { 5180e6 });

    std::vector<phy::sample> samples(8000);
    std::vector<phy::frame> frames;
    receiver.push(samples.data(), std::fread(samples.data(), 8, samples.size(), stdin), frames);
    while (receiver.catch_up(frames)) {
    }
    receiver.finish(frames);
    const bool works = frames.size() == 1 && frames[0].offset_hz == -30e6 && frames[0].time_s > 7;

    options.antennas = 2;
    phy::receiver two(options);
    two.push(samples.data(), samples.data(), 100, frames);
    return works && two.earliest_start() <= 100 && receiver.tally().copies == 0 ? 0 : 1;
}
