// SPDX-License-Identifier: GPL-3.0-or-later

#include "rescuer.h"

#include "phy/coding/scrambler.h"
#include "phy/ofdm/default_methods.h"
#include "phy/ofdm/demap/evm.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Below its rate no code works, and ours needs this share of the rest,
constexpr float needed_margin = 0.2F;
/// unless the PSDU has no more than these bytes, and so may be lucky.
constexpr int lucky_length = 100;
/// The error at a frame's end over that at its start: four times the spread of that ratio.
constexpr float drift_ratio = 1.3F;
/// If fewer bytes than one in so many change, another round would see the same again.
constexpr int bytes_per_change = 100;
/// The work of a whole pass over a frame, and of looking for its next-best paths, in decodings.
constexpr double pass_cost = 3, repair_cost = 2;

int bits_of(const frame_tag& tag) { return service_bits + 8 * tag.header.psdu_length; }

/// Whether the soft bits hold enough information for this code.
bool has_a_chance(const frame_grids& grids, const placed_field& data)
{
    const auto k = static_cast<float>(data.code_rate);
    const float rate = k / (k + 1);
    const float margin = grids.tag.header.psdu_length > lucky_length ? needed_margin : 0;
    return information_per_bit(data, &grids.soft[data.first_row]) > rate + margin * (1 - rate);
}

/// Whether the carriers of a frame's last quarter lie further from any point than its noise
/// explains.
bool drifts_from_estimate(const frame_grids& grids, const placed_field& data)
{
    const int count = std::min(data.symbols / 4, 8);
    float errors[2] = {};
    for (int end = 0; end < 2; ++end)
        for (int n = 0; n < count; ++n) {
            const int row = data.first_symbol + (end == 0 ? n : data.symbols - 1 - n);
            symbol nearest;
            kernels().slice(grids.symbols[row], data.modulation, nearest);
            for (const int i : plan_of(data.carriers).data)
                errors[end] +=
                    power_of(grids.symbols[row].get(i) - nearest.get(i)) * grids.weights[row][i];
        }
    return errors[1] > drift_ratio * errors[0];
}

/// Takes `next`, but keeps every MPDU of `payload` that was good.
void merge(psdu& payload, const psdu& next)
{
    bytes data = next.data;
    bool any_kept = false;
    for (const mpdu_span& span : payload.mpdus)
        if (span.fcs_ok) {
            const int first = std::max(span.offset - delimiter_bytes, 0);
            std::copy_n(&payload.data[first], span.offset + span.length - first, &data[first]);
            any_kept = true;
        }
    const std::vector<mpdu_span> before = payload.mpdus;
    std::swap(payload.data, data);
    payload.split();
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

/// Tries the next-best decodings for each bad MPDU, and returns the work that it took.
double repair(const frame_tag& tag, decoder& last, psdu& payload)
{
    double cost = repair_cost * last.code().cost(bits_of(tag));
    for (mpdu_span& span : payload.mpdus)
        if (!span.fcs_ok)
            span.fcs_ok = last.code().repair(last.code_bits().data(), bits_of(tag),
                                             payload.scrambler_seed, service_bytes + span.offset,
                                             span.length, &payload.data[span.offset], cost);
    return cost;
}

} // namespace

rescuer::rescuer()
    : d_steady(make_smoothed_equalizer()),
      d_moving(make_tracking_equalizer()),
      d_tracker(make_whole_frame_tracker()),
      d_demapper(make_max_log_demapper())
{
}

void rescuer::rescue(frame_grids& grids, decoder& first_pass, psdu& payload, double& credit)
{
    const std::optional<placed_field> data = data_field(grids.tag.layout);
    if (credit <= 0 || !data || !has_a_chance(grids, *data))
        return;
    if (grids.tag.weighted) {
        for (int n = 0; n < grids.symbols.symbols(); ++n)
            remove_weights(grids.symbols[n], grids.weights[n]);
        grids.tag.weighted = false;
    }
    const std::vector<mpdu_span> before = payload.mpdus;
    const bool followed = grids.tag.followed;
    const bool other_may_help = followed || drifts_from_estimate(grids, *data);

    if (!re_estimate(grids, *data, first_pass, payload, credit) && other_may_help && credit > 0) {
        grids.symbols = grids.received;
        (followed ? d_steady : d_moving)->equalize(grids.tag, grids.symbols, grids.weights);
        d_tracker->correct(grids.tag, grids.symbols, grids.weights);
        decode_again(grids, payload);
        credit -= pass_cost * d_decoder.code().cost(bits_of(grids.tag));
        if (!payload.all_good() && has_a_chance(grids, *data))
            re_estimate(grids, *data, d_decoder, payload, credit);
    }

    for (mpdu_span& span : payload.mpdus)
        span.rescued =
            span.fcs_ok && std::none_of(before.begin(), before.end(), [&](const mpdu_span& old) {
                return old.fcs_ok && old.offset == span.offset;
            });
}

/// Estimates again from the bits that `last` decoded, and then tries the next-best paths.
bool rescuer::re_estimate(
    frame_grids& grids, const placed_field& data, decoder& last, psdu& payload, double& credit)
{
    const int first = data.first_symbol;
    decoder* latest = &last;
    for (int round = 0; round < 2 && credit > 0; ++round) {
        const bytes bits = latest->scrambled();
        d_refitter.run(grids.tag, data, d_remodulator.run(data, latest->code(), bits),
                       &grids.symbols[first], &grids.weights[first]);
        decode_again(grids, payload);
        latest = &d_decoder;
        credit -= pass_cost * d_decoder.code().cost(bits_of(grids.tag));
        if (payload.all_good())
            return true;
        int changed = 0;
        for (std::size_t i = 0; i < bits.size(); ++i)
            changed += bits[i] != d_decoder.scrambled()[i] ? 1 : 0;
        if (bytes_per_change * changed < static_cast<int>(bits.size()))
            break;
    }
    if (credit > 0)
        credit -= repair(grids.tag, *latest, payload);
    return payload.all_good();
}

void rescuer::decode_again(frame_grids& grids, psdu& payload)
{
    d_demapper->demap(grids.tag, grids.symbols, grids.weights, grids.soft);
    merge(payload, d_decoder.decode(grids.tag, grids.soft));
}

} // namespace gr::wlan::phy
