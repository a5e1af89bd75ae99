// SPDX-License-Identifier: GPL-3.0-or-later

#include "probe.h"

namespace gr::wlan::phy::dsss {

namespace {

constexpr float impossible = -1e30F;

/// How well symbol `number` matches `sent`: 1 if exactly.
sample match(const demodulator& source, const rate& speed, int number, code_symbol sent)
{
    if (!speed.is_cck())
        return turned_back(source.heard[number], sent);
    return despread(speed, &source.heard[number * cck_chips], sent) / static_cast<float>(cck_chips);
}

/// Symbol `number`, despread with the word that was decided.
sample point_of(const demodulator& source, const field& payload, int number)
{
    return match(source, payload.speed, number, payload.symbols[number] / 4 * 4);
}

/// Max-log, over each symbol and the phase of the one before, as the bits are in their change.
std::vector<float> soft_bits_of(const demodulator& source, const field& payload, code_symbol before)
{
    const rate& speed = payload.speed;
    const float scale = 2 / std::max(std::pow(10.0F, payload.evm_db / 10), 1e-9F);
    std::vector<float> ratios;
    std::array<float, 4> last{ impossible, impossible, impossible, impossible };
    last[before % 4] = 0;
    for (int n = 0; n < static_cast<int>(payload.symbols.size()); ++n) {
        std::array<float, 4> now{ impossible, impossible, impossible, impossible };
        std::array<std::array<float, 2>, 8> best;
        best.fill({ impossible, impossible });
        for (int sent = 0; sent < 4 * speed.words(); sent += speed.phase_step()) {
            if (!speed.has_word(sent / 4))
                continue;
            const float score = scale * match(source, speed, n, sent).real();
            now[sent % 4] = std::max(now[sent % 4], score);
            for (int phase = 0; phase < 4; ++phase)
                for (int bit = 0, bits = bits_of(speed, phase, sent, n); bit < speed.bits; ++bit) {
                    float& most = best[bit][bits >> bit & 1];
                    most = std::max(most, last[phase] + score);
                }
        }
        for (int bit = 0; bit < speed.bits; ++bit)
            ratios.push_back(best[bit][1] - best[bit][0]);
        last = now;
    }
    return ratios;
}

} // namespace

std::shared_ptr<const insides> probe_payload(const observer& asking,
                                             const demodulator& source,
                                             const field& payload,
                                             code_symbol before,
                                             bool is_good)
{
    const rate& speed = payload.speed;
    const auto count = static_cast<int>(payload.symbols.size());
    auto seen = std::make_shared<insides>();
    for_some_of(count, asking.wants_all() ? count : asking.most_points,
                [&](int n) { seen->points.push_back(point_of(source, payload, n)); });
    if (!asking.wants_all())
        return seen;

    seen->modulation = speed.is_cck() ? "cck" : speed.bits == 1 ? "dbpsk" : "dqpsk";
    seen->bits_per_point = speed.bits;
    seen->carriers = { 0 };
    seen->is_pilot = { 0 };
    seen->is_sent_known = is_good;
    seen->weights.assign(count, std::pow(10.0F, -payload.evm_db / 10));
    seen->soft_bits = soft_bits_of(source, payload, before);
    for (int n = 0; n < count; ++n) {
        seen->sent.push_back(turned_back(1, -payload.symbols[n]));
        seen->carrier_phases.push_back(source.phases[n * speed.chips / demodulator::block_chips]);
    }
    return seen;
}

} // namespace gr::wlan::phy::dsss
