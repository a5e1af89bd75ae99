// SPDX-License-Identifier: GPL-3.0-or-later

#include "rescuer.h"

#include "phy/ofdm/default_methods.h"
#include "phy/ofdm/demap/evm.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

constexpr int service_bytes = service_bits / 8;
/// The longest MPDU that HT allows. The list's memory grows with the length.
constexpr int longest_listed = 7990;

/// What trying a whole list costs, in steps of the trellis, however short the MPDU is.
constexpr double steps_per_list = 64 * list_viterbi::most_paths;

int steps_of(const frame_tag& tag) { return service_bits + 8 * tag.header.psdu_length; }

/// Whether the soft bits hold enough information for this code. Below its rate no code works, and
/// ours needs a good part of the rest unless the frame is short.
bool has_a_chance(const frame_grids& grids)
{
    const field& data = grids.tag.layout.back();
    const auto k = static_cast<float>(data.code_rate);
    const float rate = k / (k + 1), margin = grids.tag.header.psdu_length > 100 ? 0.2F : 0;
    return information_per_bit(data, last_field_rows(grids.tag.layout, grids.soft)) >
           rate + margin * (1 - rate);
}

/// Whether the carriers of a frame's last quarter lie further from any point than its noise
/// explains.
bool drifts_from_estimate(const frame_grids& grids)
{
    const field& data = grids.tag.layout.back();
    const int count = std::min(data.symbols / 4, 8);
    float errors[2] = {};
    for (int end = 0; end < 2; ++end)
        for (int n = 0; n < count; ++n) {
            const std::size_t row = grids.symbols.size() - (end == 0 ? data.symbols - n : n + 1);
            symbol nearest;
            kernels().slice(grids.symbols[row], data.modulation, nearest);
            for (const int i : carriers_of(data.carriers).data)
                errors[end] +=
                    power_of(grids.symbols[row].get(i) - nearest.get(i)) * grids.weights[row][i];
        }
    return errors[1] > 1.3F * errors[0];
}

/// Takes `next`, but keeps every MPDU of `payload` that was good.
void merge(psdu& payload, const psdu& next, bool aggregate)
{
    bytes data = next.data;
    bool any_kept = false;
    for (const mpdu_span& span : payload.mpdus)
        if (span.fcs_ok) {
            const int first = std::max(span.offset - 4, 0);
            std::copy_n(&payload.data[first], span.offset + span.length - first, &data[first]);
            any_kept = true;
        }
    const std::vector<mpdu_span> before = payload.mpdus;
    std::swap(payload.data, data);
    payload.split(aggregate);
    // A wrong delimiter in the new bits must not hide an MPDU that we had.
    const auto found_again = [&](const mpdu_span& old) {
        return !old.fcs_ok ||
               std::any_of(payload.mpdus.begin(), payload.mpdus.end(), [&](const mpdu_span& now) {
                   return now.fcs_ok && now.offset == old.offset;
               });
    };
    if (!std::all_of(before.begin(), before.end(), found_again)) {
        std::swap(payload.data, data);
        payload.mpdus = before;
    }
    if (!any_kept)
        payload.scrambler_seed = next.scrambler_seed;
}

} // namespace

rescuer::rescuer()
    : d_steady(make_smoothed_equalizer()),
      d_moving(make_tracking_equalizer()),
      d_tracker(make_whole_frame_tracker()),
      d_demapper(make_max_log_demapper())
{
}

void rescuer::rescue(frame_grids& grids, const decoder& first_pass, psdu& payload, double& credit)
{
    if (credit <= 0 || !has_a_chance(grids))
        return;
    if (grids.tag.weighted) {
        for (std::size_t n = 0; n < grids.symbols.size(); ++n)
            remove_weights(grids.symbols[n], grids.weights[n]);
        grids.tag.weighted = false;
    }
    const std::vector<mpdu_span> before = payload.mpdus;
    const std::size_t last = grids.weights.size() - 1;
    const bool followed = grids.weights[last][centre + 1] != grids.weights[last - 1][centre + 1];
    const bool other_may_help = followed || drifts_from_estimate(grids);

    if (!polish(grids, first_pass, payload, credit) && other_may_help && credit > 0) {
        grids.symbols = grids.received;
        (followed ? d_steady : d_moving)->equalize(grids.tag, grids.symbols, grids.weights);
        d_tracker->correct(grids.tag, grids.symbols, grids.weights);
        decode_again(grids, payload);
        credit -= 3.0 * steps_of(grids.tag);
        if (!payload.all_good() && has_a_chance(grids))
            polish(grids, d_decoder, payload, credit);
    }

    for (mpdu_span& span : payload.mpdus)
        span.rescued =
            span.fcs_ok && std::none_of(before.begin(), before.end(), [&](const mpdu_span& old) {
                return old.fcs_ok && old.offset == span.offset;
            });
}

/// Estimates again from the bits that `last` decoded, and then tries the next-best paths.
bool rescuer::polish(frame_grids& grids, const decoder& last, psdu& payload, double& credit)
{
    const field& data = grids.tag.layout.back();
    const std::size_t first = grids.symbols.size() - data.symbols;
    const decoder* latest = &last;
    for (int round = 0; round < 2 && credit > 0; ++round) {
        const bytes bits = latest->scrambled();
        d_refitter.run(grids.tag, d_remodulator.run(data, bits), &grids.symbols[first],
                       &grids.weights[first]);
        decode_again(grids, payload);
        latest = &d_decoder;
        credit -= 3.0 * steps_of(grids.tag);
        if (payload.all_good())
            return true;
        // If few bytes changed, another round would see the same again.
        int changed = 0;
        for (std::size_t i = 0; i < bits.size(); ++i)
            changed += bits[i] != d_decoder.scrambled()[i] ? 1 : 0;
        if (100 * changed < static_cast<int>(bits.size()))
            break;
    }
    if (credit > 0) {
        const int failed = search_lists(grids.tag, *latest, payload);
        credit -= 2.0 * steps_of(grids.tag) + steps_per_list * failed;
    }
    return payload.all_good();
}

void rescuer::decode_again(frame_grids& grids, psdu& payload)
{
    d_demapper->demap(grids.tag, grids.symbols, grids.weights, grids.soft);
    merge(payload, d_decoder.decode(grids.tag, grids.soft), grids.tag.header.aggregate);
}

/// Returns how many of the searches ran to the list's end.
int rescuer::search_lists(const frame_tag& tag, const decoder& last, psdu& payload)
{
    int failed = 0;
    for (mpdu_span& span : payload.mpdus)
        if (!span.fcs_ok && span.length > fcs_bytes && span.length <= longest_listed) {
            span.fcs_ok =
                d_list.search(last.code_bits().data(), steps_of(tag), payload.scrambler_seed,
                              service_bytes + span.offset, span.length, &payload.data[span.offset]);
            failed += span.fcs_ok ? 0 : 1;
        }
    return failed;
}

} // namespace gr::wlan::phy
