// SPDX-License-Identifier: GPL-3.0-or-later

// Uses every name in the headers of release 0.1.0. No line may change.

#include <gnuradio/wlan/api.h>
#include <gnuradio/wlan/cfo_estimator.h>
#include <gnuradio/wlan/conditioner.h>
#include <gnuradio/wlan/decoder.h>
#include <gnuradio/wlan/equalizer.h>
#include <gnuradio/wlan/fft.h>
#include <gnuradio/wlan/framer.h>
#include <gnuradio/wlan/multiplierless_correlator.h>
#include <gnuradio/wlan/nco.h>
#include <gnuradio/wlan/packet_detector.h>
#include <gnuradio/wlan/pdu.h>
#include <gnuradio/wlan/phy/conditioner_options.h>
#include <gnuradio/wlan/phy/counts.h>
#include <gnuradio/wlan/phy/frame.h>
#include <gnuradio/wlan/phy/json.h>
#include <gnuradio/wlan/phy/receiver.h>
#include <gnuradio/wlan/phy/types.h>
#include <gnuradio/wlan/pilot_tracker.h>
#include <gnuradio/wlan/receiver.h>
#include <gnuradio/wlan/soft_demapper.h>
#include <gnuradio/wlan/stage.h>
#include <gnuradio/wlan/symbol_timing.h>

#include <cstdio>

namespace wlan = gr::wlan;
namespace phy = gr::wlan::phy;

namespace {

template <typename block>
bool switches(const typename block::sptr& made)
{
    wlan::stage& stage = *made;
    const std::string method = stage.method();
    stage.set_method(method);
    return block::make() != nullptr && stage.method() == method;
}

bool use_stages()
{
    const wlan::conditioner::sptr conditioner = wlan::conditioner::make(true, true, true);
    conditioner->set_remove_dc(false);
    conditioner->set_remove_spurs(false);
    conditioner->set_balance_iq(false);
    const auto detector = wlan::packet_detector::make(10e6, "troya");
    detector->set_bandwidth_hz(20e6);
    const auto framer = wlan::framer::make(5.18e9, "fixed");
    framer->set_frequency_hz(std::nullopt);
    const wlan::decoder::sptr decoder = wlan::decoder::make(false, "wlan");
    decoder->set_keep_bad(true);
    wlan::counting_block& counting = *decoder;
    wlan::multiplierless_correlator::make({ 1, -1 }, "complex", 21, false)->set_taps({ 1 }, false);
    return counting.counts().at("good") == 0 && switches<wlan::packet_detector>(detector) &&
           switches<wlan::framer>(framer) &&
           switches<wlan::cfo_estimator>(wlan::cfo_estimator::make("nokia")) &&
           switches<wlan::symbol_timing>(wlan::symbol_timing::make("pham")) &&
           switches<wlan::nco>(wlan::nco::make("cordic")) &&
           switches<wlan::fft>(wlan::fft::make("troya")) &&
           switches<wlan::equalizer>(wlan::equalizer::make("smoothed")) &&
           switches<wlan::pilot_tracker>(wlan::pilot_tracker::make("pionteck")) &&
           switches<wlan::soft_demapper>(wlan::soft_demapper::make("hard"));
}

bool use_receiver_block()
{
    const wlan::receiver::sptr receiver =
        wlan::receiver::make(20e6, 5.18e9, "best", false, { { "fft", "simd" } }, "wlan");
    receiver->set_bandwidth_hz(10e6);
    receiver->set_frequency_hz(5.9e9);
    receiver->set_effort("fast");
    receiver->set_keep_bad(true);
    receiver->set_method("nco", "cordic");
    return receiver->counts().at("frames") == 0;
}

bool use_plain_receiver()
{
    const phy::receiver_options options{
        20e6, 5.18e9, phy::effort::best, false, { { "fft", "simd" } }, { true, true, true }, 0
    };
    phy::receiver receiver(options);
    receiver.set_method("nco", "table");
    receiver.set_effort(phy::effort::fast);
    receiver.set_keep_bad(true);
    receiver.set_frequency(phy::checked_frequency(5.9e9));
    receiver.set_bandwidth(phy::checked_hertz("bandwidth_hz", 10e6));
    receiver.mark(1.0, std::nullopt);
    const std::vector<phy::sample> samples(phy::receiver::piece_grid);
    std::vector<phy::frame> frames;
    receiver.push(samples.data(), samples.size(), frames);
    receiver.finish(frames);

    const phy::receiver_options& now = receiver.options();
    const phy::conditioner_options& on = now.conditioning;
    const phy::counts& n = receiver.tally();
    std::int64_t sum = n.blanked_samples + n.candidates + n.preambles + n.bad_header +
                       n.overlapped + n.interrupted + n.gap + n.truncated + n.frames + n.good +
                       n.rescued + n.bad_fcs + n.unsupported;
    n.for_each([&](const char* /*name*/, std::int64_t value) { sum += value; });
    return sum == 0 && now.bandwidth_hz == 10e6 && now.frequency_hz == 5.9e9 && now.keep_bad &&
           now.effort == phy::effort::fast && now.methods.at("nco") == "table" &&
           now.first_sample == 0 && on.remove_dc && on.remove_spurs && on.balance_iq &&
           phy::effort_named("budget") == phy::effort::budget &&
           phy::receiver::piece_look_back % phy::receiver::piece_grid == 0;
}

bool use_frame()
{
    phy::frame f;
    f.start_sample = f.length = 1;
    f.time_s = f.duration_s = f.bandwidth_hz = 2;
    f.snr_db = f.power_dbfs = f.evm_db = f.cfo_hz = f.clock_ppm = 3;
    f.rate_mbps = f.frequency_hz = 4;
    f.scrambler_seed = f.mcs = f.streams = f.width_mhz = f.ampdu_index = 5;
    f.short_gi = f.ldpc = f.stbc = f.ampdu_last = f.fcs_ok = f.rescued = true;
    f.unsupported = f.format = "ht";
    f.mpdu = phy::bytes{ 6 };
    f.csi = { { 7, 8 } };
    const phy::frame back = wlan::from_pdu(wlan::to_pdu(f));
    bool same = true;
    phy::for_each_frame_field([&](const char* /*name*/, auto member, const char* /*meaning*/) {
        same = same && back.*member == f.*member;
    });
    std::string text;
    phy::append_json(f, text);
    return same && text.find("\"mcs\":5") != std::string::npos;
}

bool use_types()
{
    phy::symbol_grid symbols(1);
    phy::weight_grid weights(1);
    phy::soft_grid soft(1);
    phy::symbol& symbol = symbols.front();
    phy::carrier_values& row = weights.front();
    symbol.set(phy::centre, phy::unit(phy::phasor(phy::pi / 2)));
    soft[0].at[0] = row[0] = phy::power_of(symbol.get(phy::fft_size / 2));
    return std::abs(phy::decibels(soft[0][0])) < 1e-3 && symbol.im[phy::centre] > symbol.re[32] &&
           phy::floor_to(-1, 4) == -4 && phy::two_pi == 2 * phy::pi;
}

} // namespace

int main()
{
    int number = 0;
    for (const auto use :
         { use_stages, use_receiver_block, use_plain_receiver, use_frame, use_types }) {
        ++number;
        if (!use()) {
            std::printf("use %d of the released headers gives a wrong result\n", number);
            return 1;
        }
    }
}
