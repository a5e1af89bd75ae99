// SPDX-License-Identifier: GPL-3.0-or-later

#include "redecoder.h"

#include "phy/coding/scrambler.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Below its rate no code works, and the convolutional one needs this share of the rest,
constexpr float bcc_margin = 0.2F;
/// unless the PSDU has no more than these bytes, and so may be lucky.
constexpr int lucky_length = 100;
/// LDPC comes so near its rate that better estimates can make up for this much of it.
constexpr float ldpc_shortfall = 0.1F;
/// The error at a frame's end over that at its start: four times the spread of that ratio.
constexpr float drift_ratio = 1.3F;
/// An LDPC word that fails is still mostly right, so rounds of estimating again go on helping.
constexpr int bcc_rounds = 2, ldpc_rounds = 6;
/// If fewer bytes than one in so many change, another round would see the same again.
constexpr int bytes_per_change = 100;
/// The work of a whole pass over a frame, and of looking for its next-best paths, in decodings.
constexpr double pass_cost = 3, repair_cost = 2;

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
    if (next.padding_start)
        payload.padding_start = next.padding_start;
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
double repair(decoder& last, psdu& payload)
{
    double cost = repair_cost * last.code().cost();
    for (mpdu_span& span : payload.mpdus)
        if (!span.fcs_ok)
            span.fcs_ok = last.code().repair(last.code_bits().data(), payload.scrambler_seed,
                                             service_bytes + span.offset, span.length,
                                             &payload.data[span.offset], cost);
    return cost;
}

} // namespace

float chance_of(const frame_grids& grids, const placed_field& data)
{
    const code_block block = data.block_for(grids.tag.header.psdu_length);
    const float information = information_per_bit(data, &grids.soft[data.first_row]);
    // Shortening and repeating lower an LDPC code's rate.
    if (data.code == code_kind::ldpc)
        return information * static_cast<float>(block.coded_bits) /
               ((1 - ldpc_shortfall) * static_cast<float>(block.payload_bits));
    const auto k = static_cast<float>(data.code_rate);
    const float rate = k / (k + 1);
    const float margin = grids.tag.header.psdu_length > lucky_length ? bcc_margin : 0;
    return information / (rate + margin * (1 - rate));
}

bool drifts_from_estimate(const frame_grids& grids, const placed_field& data)
{
    const int count = std::min(data.symbols / 4, 8);
    float errors[2] = {};
    for (int end = 0; end < 2; ++end)
        for (int n = 0; n < count; ++n) {
            const int row = data.first_symbol + (end == 0 ? n : data.symbols - 1 - n);
            for (int t = 0; t < data.tiles(); ++t) {
                const symbol& seen = (&grids.symbols[row])[t];
                symbol nearest;
                kernels().slice(seen, data.modulation, nearest);
                for (const int i : plan_of(data.carriers).tiles[t].data)
                    errors[end] +=
                        power_of(seen.get(i) - nearest.get(i)) * (&grids.weights[row])[t][i];
            }
        }
    return errors[1] > drift_ratio * errors[0];
}

void mark_rescued(const std::vector<mpdu_span>& before, psdu& payload)
{
    for (mpdu_span& span : payload.mpdus)
        span.rescued =
            span.fcs_ok && std::none_of(before.begin(), before.end(), [&](const mpdu_span& old) {
                return old.fcs_ok && old.offset == span.offset;
            });
}

void redecoder::decode(const frame_grids& grids, decoder& last, psdu& payload, double& credit)
{
    last.decode_again(grids.tag, grids.soft, d_next);
    merge(payload, d_next);
    credit -= pass_cost * last.code().cost();
}

bool redecoder::iterate(const std::function<void(const symbol_grid&)>& refit,
                        const frame_grids& grids,
                        decoder& last,
                        psdu& payload,
                        double& credit)
{
    const placed_field data = data_field(grids.tag.layout).value();
    for (int round = 0;
         round < (data.code == code_kind::ldpc ? ldpc_rounds : bcc_rounds) && credit > 0; ++round) {
        const bytes bits = last.scrambled();
        last.code().encode_again(bits, d_code_bits);
        refit(
            d_remodulator.run(data, d_code_bits, padding_bits(data, &grids.soft[data.first_row])));
        decode(grids, last, payload, credit);
        if (payload.all_good())
            return true;
        int changed = 0;
        for (std::size_t i = 0; i < bits.size(); ++i)
            changed += bits[i] != last.scrambled()[i] ? 1 : 0;
        if (bytes_per_change * changed < static_cast<int>(bits.size()))
            break;
    }
    if (credit > 0)
        credit -= repair(last, payload);
    return payload.all_good();
}

} // namespace gr::wlan::phy
