// SPDX-License-Identifier: GPL-3.0-or-later
// 802.11b headers with random fields and a CRC that holds: as bytes, and as samples.

#include "forged_headers.h"
#include "fuzzed_receiver.h"

#include <phy/coding/crc.h>
#include <phy/dsss/replica.h>

namespace {

using namespace dsss;

constexpr int length_extension = 0x80;
/// The four rates, and the three options of 802.11g.
constexpr int known_signals[] = { 10, 20, 55, 110, 0x1e, 0xdc, 0x21 };

bytes with_crc(int signal, int service, int payload_us)
{
    constexpr unsigned polynomial = 0x8408;
    bytes header;
    unsigned state = 0xffff;
    for (const int byte : { signal, service, payload_us % 256, payload_us / 256 }) {
        header.push_back(byte);
        state ^= byte;
        for (int bit = 0; bit < 8; ++bit)
            state = state >> 1 ^ (state & 1) * polynomial;
    }
    header.push_back(~state);
    header.push_back(~state >> 8);
    return header;
}

bytes any_header(int most_us)
{
    const int signal =
        one_in(8) ? static_cast<int>(below(256)) : known_signals[below(one_in(4) ? 7 : 4)];
    const auto service = static_cast<int>(any_bits() % 256);
    return with_crc(signal, service, small_or_large(most_us));
}

/// Scrambles bytes, and finds the symbols that carry them.
class modulator
{
public:
    void add(const rate& speed, const bytes& data, symbol_list& symbols)
    {
        for (std::size_t number = 0; number < 8 * data.size() / speed.bits; ++number) {
            unsigned wanted = 0;
            for (int i = 0; i < speed.bits; ++i) {
                const std::size_t at = number * speed.bits + i;
                const unsigned bit = (data[at / 8] >> at % 8 ^ d_state >> 3 ^ d_state >> 6) & 1;
                d_state = d_state << 1 | bit;
                wanted |= bit << i;
            }
            int next = 0;
            while (!speed.has_word(next / 4) || bits_of(speed, d_last, next, number) != wanted)
                next += speed.phase_step();
            symbols.push_back(d_last = next);
        }
    }

private:
    unsigned d_state = 0x1b;
    code_symbol d_last = 0;
};

std::vector<sample> on_air(const bytes& header, const rate& speed, const bytes& payload)
{
    const preamble& kind = one_in(2) ? long_preamble : short_preamble;
    bytes start(kind.symbols / 8 - 2, kind.ending % 256);
    start.push_back(kind.ending >> 16);
    start.push_back(kind.ending >> 24);

    dsss_replica made;
    made.kind.symbols = 0; // as its header holds the preamble too
    made.speed = speed;
    modulator sender;
    sender.add(dbpsk, start, made.header);
    sender.add(kind.header_rate, header, made.header);
    sender.add(speed, payload, made.payload);
    const std::size_t chips = made.header.size() * barker_chips + made.payload.size() * speed.chips;
    constexpr int quiet = 2000;
    replica::waveform out;
    made.render({ 1, 0, 0, static_cast<int>(chips * samples_per_chip) + quiet }, out);
    out.streams[0].insert(out.streams[0].begin(), quiet, 0);
    return out.streams[0];
}

} // namespace

/// IEEE 802.11-2020, 16.2.3.6.
void test_plcp_lengths()
{
    for (const rate& speed : rates)
        for (int length = 1; length <= largest_psdu; ++length) {
            const int us = (80 * length + speed.signal - 1) / speed.signal;
            const bool is_extended = speed.bits == 8 && us * speed.signal - 80 * length >= 80;
            const auto parsed =
                parse_header(with_crc(speed.signal, is_extended ? length_extension : 0, us));
            check(parsed && parsed->length == length && parsed->speed.bits == speed.bits,
                  "a PLCP header's length is misread");
        }
}

void fuzz_plcp(int rounds)
{
    for (int round = 0; round < rounds; ++round) {
        bytes header = any_header(0xffff);
        check(header_syndrome(header) == 0, "a PLCP header's CRC fails");
        if (const std::optional<plcp_header> parsed = parse_header(header)) {
            const int us = long_preamble.symbols + 8 * header_bytes + parsed->payload_us;
            check(us * barker_samples <= dsss::longest_frame, "a DSSS frame is too long");
            check(parsed->unsupported
                      ? parsed->length == 0
                      : parsed->length >= 1 && parsed->length <= largest_psdu &&
                            80 * parsed->length <= parsed->payload_us * parsed->speed.signal,
                  "a PSDU does not fit its PLCP header");
        }
        header[below(header_bytes)] ^= 1 + below(255);
        check(!parse_header(header), "a damaged PLCP header passes");
    }
}

void fuzz_dsss_air(int rounds)
{
    // In microseconds. Longer frames take the time of many.
    constexpr int usual_us = 400, most_us = 0xffff;
    constexpr float clean_noise = 0.01F;
    int good = 0;
    for (int round = 0; round < rounds; ++round) {
        const bytes header = any_header(one_in(100) ? most_us : usual_us);
        const std::optional<plcp_header> parsed = parse_header(header);
        const int length = parsed && !parsed->unsupported ? parsed->length : 20;
        const bytes payload = length > fcs_bytes ? forged_mpdu(length) : any_bytes(length);
        const bool has_mpdu = parsed && !parsed->unsupported && length > fcs_bytes;

        receiver_options options;
        options.antennas = one_in(4) ? 2 : 1;
        options.keep_bad = true;
        options.listen_for = { "dsss" };
        const bool is_clean = round % 2 == 0;
        const float noise = is_clean ? clean_noise : 0.1F * static_cast<float>(1 + below(9));
        std::vector<sample> air;
        for (const sample value : on_air(header, parsed ? parsed->speed : dbpsk, payload))
            for (int a = 0; a < options.antennas; ++a)
                air.push_back(value + noise * any_sample());

        receiver fuzzed(options);
        fuzzed.set_observer(any_observer());
        std::vector<frame> frames;
        fuzzed.push(air.data(), air.size() / options.antennas, frames);
        fuzzed.finish(frames);
        for (const frame& record : frames)
            check_frame(record, { payload });
        good += has_good(frames, payload) ? 1 : 0;
        if (!is_clean)
            continue;
        const std::string name = ": SIGNAL " + std::to_string(header[0]) + ", SERVICE " +
                                 std::to_string(header[1]) + ", LENGTH " +
                                 std::to_string(header[2] + 256 * header[3]);
        check(parsed ? frames.size() == 1 && frames[0].length == parsed->length &&
                           frames[0].unsupported == parsed->unsupported
                     : frames.empty() && fuzzed.tally().bad_header == 1,
              "a PLCP header on the air is not read as its bytes are" + name);
        check(!has_mpdu || frames[0].fcs_ok, "a clean DSSS payload is lost" + name);
    }
    check(good > rounds / 10, "the forged DSSS frames reach no payloads");
}
