// SPDX-License-Identifier: GPL-3.0-or-later

#include "bit_places.h"

#include "phy/coding/bcc/puncturing.h"
#include "phy/coding/interleaver.h"
#include "phy/ofdm/lazy_table.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

constexpr int plans = carrier_plan_count, modulations = constellations.size();
constexpr int rates = static_cast<int>(code_rate::five_sixths) + 1;
constexpr int table_count = plans * 2 * modulations * rates;

/// The place of a stream's bit `bit` on data carrier `number`.
std::uint16_t place_of(const field& part, int stream, int number, int bit)
{
    const tone& carrier = plan_of(part.carriers).data[number];
    const int tile = stream * part.tiles() + carrier.tile;
    return (tile * bits_per_carrier(part.modulation) + bit) * fft_size + carrier.index;
}

/// The data carrier that takes point `k`. With DCM, that is the lower copy.
int carrier_for(const field& part, int k)
{
    const tone_plan& tones = plan_of(part.carriers);
    return part.code == code_kind::bcc
               ? k
               : mapped_tone(k, static_cast<int>(tones.data.size()) / part.copies,
                             part.copies == 1 ? tones.tone_distance : tones.dcm_tone_distance);
}

/// The place of bit `k` of those that one stream sends in a symbol.
std::uint16_t place_in_stream(const field& part, int stream, int k)
{
    const tone_plan& tones = plan_of(part.carriers);
    const int bits = bits_per_carrier(part.modulation);
    if (part.code == code_kind::bcc) {
        const int size = part.coded_bits_per_symbol() / part.spatial_streams;
        const int columns = part.copies == 1 ? tones.interleaver_columns : tones.dcm_columns;
        const int rotation = part.copies == 1 ? tones.interleaver_rotation : tones.dcm_rotation;
        k = (interleaved_place(k, size, columns, bits) + size - 2 * stream * rotation * bits) %
            size;
    }
    return place_of(part, stream, carrier_for(part, k / bits), k % bits);
}

/// The stream parser gives the streams an axis's bits in turn, and takes the encoders in turn
/// (IEEE 802.11-2020, 21.3.10.6). Two encoders' code bits are listed a step of each at a time.
std::vector<std::uint16_t> make_places(const field& part)
{
    const int run = std::max(bits_per_carrier(part.modulation) / 2, 1);
    const int streams = part.spatial_streams, encoders = part.encoders;
    std::vector<std::uint16_t> places(code_bits_per_symbol(part) + fft_size);
    std::array<int, 2> taken{};
    for (int n = 0; taken[0] + taken[1] < part.coded_bits_per_symbol(); ++n) {
        const int encoder = n / 2 % encoders;
        if (part.code == code_kind::bcc && !is_sent(part.code_rate, n / (2 * encoders) * 2 + n % 2))
            continue;
        const int k = taken[encoder]++;
        places[n] = place_in_stream(part, k / run % streams,
                                    (k / (run * streams) * encoders + encoder) * run + k % run);
    }
    return places;
}

/// IEEE 802.11ax-2021, 27.3.12.9: BPSK's copies alternate in sign, QPSK's are conjugated, and
/// 16-QAM's exchange the two bits of each axis.
std::vector<bit_copy> make_copies(const field& part)
{
    const int bits = bits_per_carrier(part.modulation),
              half = part.coded_bits_per_symbol() / (bits * part.spatial_streams);
    std::vector<bit_copy> copies;
    for (int stream = 0; stream < part.spatial_streams; ++stream)
        for (int k = 0; k < half; ++k)
            for (int bit = 0, lower = carrier_for(part, k); bit < bits; ++bit)
                copies.push_back({ place_of(part, stream, lower, bit),
                                   place_of(part, stream, lower + half, bits == 4 ? bit ^ 1 : bit),
                                   bits == 1 ? (k + half) % 2 != 0 : bits == 2 && bit == 1 });
    return copies;
}

/// Fields that agree in this have the same tables.
int table_index(const field& part)
{
    const int kind =
        (static_cast<int>(part.carriers) * 2 + part.spatial_streams - 1) * modulations +
        static_cast<int>(part.modulation);
    // No rate is 0, and LDPC's places are the same for all.
    return kind * rates + (part.code == code_kind::bcc ? static_cast<int>(part.code_rate) : 0);
}

} // namespace

int code_bits_per_symbol(const field& part)
{
    return part.code == code_kind::bcc ? 2 * part.data_bits_per_symbol()
                                       : part.coded_bits_per_symbol();
}

const std::vector<std::uint16_t>& code_bit_places(const field& part)
{
    static lazy_table<std::vector<std::uint16_t>, 2 * table_count> tables;
    return tables.at(2 * table_index(part) + part.copies - 1, [&] { return make_places(part); });
}

int code_bits_in(const field& part, int number)
{
    if (part.last_bits == 0 || number < part.symbols - part.space_time_streams)
        return code_bits_per_symbol(part);
    return part.code == code_kind::bcc ? 2 * at_rate(part.code_rate, part.last_bits)
                                       : part.last_bits;
}

const std::vector<bit_copy>& dcm_copies(const field& part)
{
    static lazy_table<std::vector<bit_copy>, table_count> tables;
    return tables.at(table_index(part), [&] { return make_copies(part); });
}

} // namespace gr::wlan::phy
