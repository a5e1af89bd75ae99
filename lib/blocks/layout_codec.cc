// SPDX-License-Identifier: GPL-3.0-or-later

#include "layout_codec.h"

#include "tag_checks.h"

#include <algorithm>
#include <cstring>

namespace gr::wlan {
namespace {

using names = std::vector<pmt::pmt_t>;

names interned(std::initializer_list<const char*> words)
{
    names symbols;
    for (const char* word : words)
        symbols.push_back(pmt::intern(word));
    return symbols;
}

template <typename function>
names listed(int count, function name_of)
{
    names symbols(count);
    for (int i = 0; i < count; ++i)
        symbols[i] = pmt::intern(name_of(i));
    return symbols;
}

/// Calls `visit(key, member)` for each number of a field, and `visit(key, member, names)` for each
/// choice, whose names are in the order of its values.
template <typename field_type, typename visitor>
void for_each_entry(field_type& part, visitor&& visit)
{
    static const names kinds = interned({ "long_training", "short_training", "header", "data" });
    static const names plans = listed(static_cast<int>(phy::carrier_plan::he_signal), [](int i) {
        return phy::plan_of(static_cast<phy::carrier_plan>(i)).name;
    });
    static const names modulations =
        listed(phy::constellations.size(), [](int i) { return phy::constellations[i].name; });
    static const names codes = interned({ "bcc", "ldpc" });
    static const names rates = interned({ "", "1/2", "2/3", "3/4", "", "5/6" });
    visit(WLAN_KEY("kind"), part.kind, kinds);
    visit(WLAN_KEY("symbols"), part.symbols);
    visit(WLAN_KEY("offset"), part.offset);
    visit(WLAN_KEY("prefix"), part.prefix);
    visit(WLAN_KEY("advance"), part.advance);
    visit(WLAN_KEY("carriers"), part.carriers, plans);
    visit(WLAN_KEY("modulation"), part.modulation, modulations);
    visit(WLAN_KEY("code_rate"), part.code_rate, rates);
    visit(WLAN_KEY("first_pilot"), part.first_pilot);
    visit.needed = false; // not every Framer gives these
    visit(WLAN_KEY("space_time_streams"), part.space_time_streams);
    visit(WLAN_KEY("code"), part.code, codes);
    visit(WLAN_KEY("pad_bits"), part.pad_bits);
}

struct field_reader {
    dict_entries entries;
    bool needed = true;

    void operator()(const pmt::pmt_t& key, int& number) const
    {
        if ((!entries.read(key, number) && needed) || number < 0 || number > 100000)
            throw std::invalid_argument("a field's " + pmt::symbol_to_string(key) +
                                        " is missing or out of range");
    }

    template <typename choice>
    void operator()(const pmt::pmt_t& key, choice& value, const names& choices) const
    {
        const pmt::pmt_t* const given = entries.find(key);
        if (given == nullptr && !needed)
            return;
        const auto found = given != nullptr && *given != WLAN_KEY("")
                               ? std::find(choices.begin(), choices.end(), *given)
                               : choices.end();
        if (found == choices.end())
            throw std::invalid_argument("a field's " + pmt::symbol_to_string(key) +
                                        " is missing or unknown");
        value = static_cast<choice>(found - choices.begin());
    }
};

struct field_writer {
    pmt::pmt_t dict = pmt::make_dict();
    bool needed = true;

    void operator()(const pmt::pmt_t& key, int number) { prepend(dict, key, number); }

    template <typename choice>
    void operator()(const pmt::pmt_t& key, choice value, const names& choices)
    {
        dict = pmt::dcons(pmt::cons(key, choices[static_cast<int>(value)]), dict);
    }
};

constexpr std::size_t most_fields = 16;

struct known_field {
    phy::field part{};
    pmt::pmt_t dict;
};
static_assert(std::has_unique_object_representations_v<phy::field>, "it is compared as bytes");

/// Field `index` of the last frame that this block's thread saw. Most fields are the same from
/// frame to frame, and PMTs are slow to make and to read.
known_field& last_field(std::size_t index)
{
    thread_local std::array<known_field, most_fields> fields;
    return fields.at(index);
}

} // namespace

phy::frame_layout read_layout(const dict_entries& entries)
{
    const pmt::pmt_t* const fields = entries.find(WLAN_KEY("fields"));
    require(fields != nullptr, "it has no fields; is there a Framer before this block?");
    const bool is_tuple = pmt::is_tuple(*fields);
    require((is_tuple || pmt::is_vector(*fields)) && pmt::length(*fields) <= most_fields,
            "fields is not a short list");
    phy::frame_layout layout(pmt::length(*fields));
    for (std::size_t i = 0; i < layout.size(); ++i) {
        const pmt::pmt_t dict = is_tuple ? pmt::tuple_ref(*fields, i) : pmt::vector_ref(*fields, i);
        if (known_field& last = last_field(i); last.dict == dict) {
            layout[i] = last.part;
        } else {
            for_each_entry(layout[i], field_reader{ dict_entries(dict) });
            last = { layout[i], dict };
        }
    }
    return layout;
}

std::vector<phy::window_shift> read_window_shifts(const dict_entries& entries)
{
    std::vector<phy::window_shift> shifts;
    if (const pmt::pmt_t* const given = entries.find(WLAN_KEY("window_shifts"))) {
        require(pmt::is_s32vector(*given), "window_shifts is not a vector of 32-bit integers");
        const std::vector<std::int32_t> pairs = pmt::s32vector_elements(*given);
        for (std::size_t i = 0; i + 1 < pairs.size(); i += 2)
            shifts.push_back({ pairs[i], pairs[i + 1] });
    }
    return shifts;
}

pmt::pmt_t to_pmt(const phy::frame_layout& layout)
{
    pmt::pmt_t fields = pmt::make_vector(layout.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < layout.size(); ++i) {
        known_field& last = last_field(i);
        if (!last.dict || std::memcmp(&last.part, &layout[i], sizeof last.part) != 0) {
            field_writer writer;
            for_each_entry(layout[i], writer);
            last = { layout[i], writer.dict };
        }
        pmt::vector_set(fields, i, last.dict);
    }
    return fields;
}

pmt::pmt_t to_pmt(const std::vector<phy::window_shift>& shifts)
{
    std::vector<std::int32_t> pairs;
    for (const phy::window_shift& shift : shifts)
        pairs.insert(pairs.end(), { shift.symbol, shift.samples });
    return pmt::init_s32vector(pairs.size(), pairs);
}

} // namespace gr::wlan
