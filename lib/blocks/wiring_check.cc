// SPDX-License-Identifier: GPL-3.0-or-later

#include "wiring_check.h"

#include "ports.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <array>
#include <utility>

namespace gr::wlan {
namespace {

struct stage_names {
    const char* block;
    const char* title;
    const char* without_it;
};

/// In the chain's order. The Conditioner is not here, as a clean signal needs none.
constexpr std::array<stage_names, 10> chain{ {
    { "wlan_packet_detector", "Packet Detector", "no frame is found" },
    { "wlan_cfo_estimator", "CFO Estimator", "frames with a large carrier offset are lost" },
    { "wlan_symbol_timing", "Symbol Timing", "weak frames and those with echoes are lost" },
    { "wlan_nco", "NCO", "frames with a carrier offset are lost" },
    { "wlan_framer", "Framer", "no frame is decoded" },
    { "wlan_fft", "FFT", "no frame is decoded" },
    { "wlan_equalizer", "Equalizer", "no frame is decoded" },
    { "wlan_pilot_tracker", "Pilot Tracker", "long frames are lost" },
    { "wlan_soft_demapper", "Soft Demapper", "no frame is decoded" },
    { "wlan_decoder", "Decoder", "no frame is decoded" },
} };
constexpr int detector = 0, not_a_stage = -1;

/// Beacons come ten times a second, so a detector of the user's own has tagged one by then.
constexpr std::chrono::seconds longest_without_tag{ 2 };
/// On a weak signal a few frames in a row fail in a chain that is right.
constexpr int most_failed_frames = 8;

/// A block on the way from the source.
struct chain_link {
    int stage = not_a_stage;
    bool checks_itself = false; ///< the numpy stages leave that to the next one in C++
};

chain_link link_of(const gr::block& block)
{
    for (int stage = 0; stage < static_cast<int>(chain.size()); ++stage) {
        if (block.name() == chain[stage].block)
            return { stage, true };
        if (block.name() == std::string("WLAN ") + chain[stage].title + " (numpy)")
            return { stage, false };
    }
    return {};
}

struct finding {
    int stage;
    int follows = not_a_stage; ///< the stage that it wrongly comes after, if it is not missing
    bool is_certain = true;
};

/// Those since the previous stage in C++, and the uncertain ones before.
struct findings {
    std::vector<finding> own, earlier;
};

findings inspect(const gr::block& last)
{
    std::vector<chain_link> links;
    const gr::block* block = &last;
    for (; block->detail()->ninputs() > 0;
         block = block->detail()->input(0)->buffer()->link().get())
        links.push_back(link_of(*block));
    // A source of symbols or soft bits stands for the stages that made them.
    const bool from_samples =
        block->output_signature()->sizeof_stream_item(0) <= ports::sample_size;

    findings found;
    int latest = not_a_stage;
    bool is_certain = false; // the source may bring tags
    for (auto link = links.rbegin(); link != links.rend(); ++link) {
        if (link->stage == not_a_stage) {
            is_certain = false;
            continue;
        }
        if (link->stage <= latest)
            found.own.push_back({ link->stage, latest });
        else if (latest != not_a_stage || from_samples)
            for (int missing = latest + 1; missing < link->stage; ++missing)
                found.own.push_back({ missing, not_a_stage, is_certain });
        latest = std::max(latest, link->stage);
        is_certain = true;
        if (link->checks_itself && link + 1 != links.rend()) {
            std::copy_if(found.own.begin(), found.own.end(), std::back_inserter(found.earlier),
                         [](const finding& each) { return !each.is_certain; });
            found.own.clear();
        }
    }
    return found;
}

} // namespace

void wiring_check::start()
{
    d_awaits_tag = false;
    d_suspects.clear();
    d_started = std::chrono::steady_clock::now();
    if (link_of(d_owner).stage == not_a_stage)
        return;
    const findings found = inspect(d_owner);
    for (const finding& each : found.earlier)
        if (each.stage != detector)
            d_suspects.emplace_back(chain[each.stage].title);
    for (const finding& each : found.own) {
        const stage_names& stage = chain[each.stage];
        if (each.follows == each.stage)
            d_logger->warn("the {} is in the chain twice", stage.title);
        else if (each.follows != not_a_stage)
            d_logger->warn("the {} belongs before the {}", stage.title, chain[each.follows].title);
        else if (each.is_certain)
            d_logger->warn("the {} is missing before this block, so {}", stage.title,
                           stage.without_it);
        else if (each.stage == detector)
            d_awaits_tag = true;
        else
            d_suspects.emplace_back(stage.title);
    }
}

void wiring_check::await_tag(bool has_ended)
{
    if (d_awaits_tag &&
        (has_ended || std::chrono::steady_clock::now() - d_started > longest_without_tag)) {
        d_awaits_tag = false;
        d_logger->warn("no frame has been tagged, and the {} is missing before this block",
                       chain[detector].title);
    }
}

void wiring_check::await_good_frame(const phy::counts& tally, bool has_ended)
{
    if (tally.good == 0 && (has_ended || tally.bad_fcs >= most_failed_frames))
        for (const std::string& title : std::exchange(d_suspects, {}))
            d_logger->warn("no frame has been decoded, and the {} is missing from the chain, "
                           "unless another block does its work",
                           title);
}

} // namespace gr::wlan
