// SPDX-License-Identifier: GPL-3.0-or-later

#include "symbols.h"

namespace gr::wlan::phy::dsss {
namespace {

struct chip_tables {
    chip_tables()
    {
        for (int phase = 0; phase < 4; ++phase) {
            for (int chip = 0; chip < barker_chips; ++chip)
                barker[phase][chip] = turned_back(barker_code[chip], -phase);
            for (int word = 0; word < cck_words; ++word)
                for (int chip = 0; chip < cck_chips; ++chip)
                    cck[4 * word + phase][chip] = turned_back(1, -phase - cck_turns(word, chip));
        }
    }

    sample barker[4][barker_chips], cck[4 * cck_words][cck_chips];
};

} // namespace

unsigned bits_of(const rate& speed, code_symbol before, code_symbol sent, std::size_t number)
{
    constexpr unsigned gray[] = { 0b00, 0b10, 0b11, 0b01 };
    const unsigned extra_turns = speed.is_cck() && number % 2 == 1 ? 2 : 0;
    const unsigned change = (sent - before + extra_turns) & 3, word = sent / 4;
    switch (speed.bits) {
    case 1:
        return change / 2;
    case 2:
        return gray[change];
    case 4:
        return gray[change] | (word >> 1 & 1) << 2 | (word >> 5 & 1) << 3;
    default: // each phase of the word sends its higher bit first
        return gray[change] | (word & 0b101010) << 1 | (word & 0b010101) << 3;
    }
}

const sample* rate::chips_of(code_symbol sent) const
{
    static const chip_tables tables;
    return is_cck() ? tables.cck[sent] : tables.barker[sent];
}

int rate::phase_of(sample correlation) const
{
    if (bits > 1 && std::abs(correlation.imag()) > std::abs(correlation.real()))
        return correlation.imag() < 0 ? 3 : 1;
    return correlation.real() < 0 ? 2 : 0;
}

sample despread(const rate& speed, const sample* chips, code_symbol sent)
{
    const sample* const code = speed.chips_of(sent);
    sample sum;
    for (int n = 0; n < speed.chips; ++n)
        sum += chips[n] * std::conj(code[n]);
    return sum;
}

field_start demap(const rate& speed, field_start start, const symbol_list& symbols, bytes& data)
{
    data.resize(symbols.size() * speed.bits / 8);
    std::size_t n = 0;
    for (std::uint8_t& byte : data) {
        unsigned scrambled = 0;
        for (int bit = 0; bit < 8; bit += speed.bits, ++n) {
            scrambled |= bits_of(speed, start.last_symbol, symbols[n], n) << bit;
            start.last_symbol = symbols[n];
        }
        byte = bit_history::descrambled(scrambled << 8 | start.last_scrambled) >> 8;
        start.last_scrambled = scrambled;
    }
    return start;
}

} // namespace gr::wlan::phy::dsss
