// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <phy/frame.h>
#include <pmt/pmt.h>

#include <optional>
#include <stdexcept>
#include <string>

/// Plain values to and from PMTs. A PMT of the wrong type throws pmt::wrong_type.
namespace gr::wlan {

inline pmt::pmt_t to_pmt(const pmt::pmt_t& value) { return value; }
inline pmt::pmt_t to_pmt(bool value) { return pmt::from_bool(value); }
inline pmt::pmt_t to_pmt(int value) { return pmt::from_long(value); }
inline pmt::pmt_t to_pmt(std::int64_t value) { return pmt::from_long(value); }
inline pmt::pmt_t to_pmt(double value) { return pmt::from_double(value); }
inline pmt::pmt_t to_pmt(const std::string& value) { return pmt::intern(value); }
inline pmt::pmt_t to_pmt(const phy::bytes& value)
{
    return pmt::init_u8vector(value.size(), value);
}
inline pmt::pmt_t to_pmt(const std::vector<phy::sample>& value)
{
    return pmt::init_c32vector(value.size(), value);
}
inline pmt::pmt_t to_pmt(const std::vector<std::int16_t>& value)
{
    return pmt::init_s16vector(value.size(), value);
}

inline pmt::pmt_t to_pmt(const std::vector<float>& value)
{
    return pmt::init_f32vector(value.size(), value);
}

/// A vector of rows.
template <typename type>
pmt::pmt_t to_pmt(const std::vector<std::vector<type>>& rows)
{
    pmt::pmt_t vector = pmt::make_vector(rows.size(), pmt::PMT_NIL);
    for (std::size_t row = 0; row < rows.size(); ++row)
        pmt::vector_set(vector, row, to_pmt(rows[row]));
    return vector;
}

inline void from_pmt(const pmt::pmt_t& value, bool& out) { out = pmt::to_bool(value); }
inline void from_pmt(const pmt::pmt_t& value, std::string& out)
{
    out = pmt::symbol_to_string(value);
}
inline void from_pmt(const pmt::pmt_t& value, phy::bytes& out)
{
    out = pmt::u8vector_elements(value);
}

inline void from_pmt(const pmt::pmt_t& value, std::int64_t& out)
{
    out = pmt::is_uint64(value) ? static_cast<std::int64_t>(pmt::to_uint64(value))
                                : pmt::to_long(value);
}

inline void from_pmt(const pmt::pmt_t& value, int& out)
{
    std::int64_t wide = 0;
    from_pmt(value, wide);
    out = static_cast<int>(wide);
    if (out != wide)
        throw pmt::wrong_type("too large", value);
}

inline void from_pmt(const pmt::pmt_t& value, double& out)
{
    out = pmt::to_double(value);
    if (!std::isfinite(out))
        throw pmt::wrong_type("not finite", value);
}

inline void from_pmt(const pmt::pmt_t& value, float& out)
{
    double wide = 0;
    from_pmt(value, wide);
    out = static_cast<float>(wide);
    if (!std::isfinite(out))
        throw pmt::wrong_type("too large", value);
}

inline void from_pmt(const pmt::pmt_t& value, std::vector<phy::sample>& out)
{
    if (pmt::is_c64vector(value)) { // numpy's default
        const auto wide = pmt::c64vector_elements(value);
        out.assign(wide.begin(), wide.end());
    } else {
        out = pmt::c32vector_elements(value);
    }
}

inline void from_pmt(const pmt::pmt_t& value, std::vector<std::int16_t>& out)
{
    out = pmt::s16vector_elements(value);
}

inline void from_pmt(const pmt::pmt_t& value, std::vector<float>& out)
{
    if (pmt::is_f64vector(value)) { // numpy's default
        const auto wide = pmt::f64vector_elements(value);
        out.assign(wide.begin(), wide.end());
    } else {
        out = pmt::f32vector_elements(value);
    }
}

inline void from_pmt(const pmt::pmt_t& value, phy::channel_matrix& out)
{
    const auto rows_of = [&](const pmt::pmt_t& vector) {
        if (!pmt::is_vector(vector) || pmt::length(vector) == 0)
            throw pmt::wrong_type("no rows", value);
        return pmt::length(vector);
    };
    out.resize(rows_of(value));
    for (std::size_t antenna = 0; antenna < out.size(); ++antenna) {
        const pmt::pmt_t streams = pmt::vector_ref(value, antenna);
        out[antenna].resize(rows_of(streams));
        for (std::size_t stream = 0; stream < out[antenna].size(); ++stream) {
            std::vector<phy::sample>& gains = out[antenna][stream];
            from_pmt(pmt::vector_ref(streams, stream), gains);
            if (out[antenna].size() != out[0].size() || gains.size() != out[0][0].size())
                throw pmt::wrong_type("unequal rows", value);
        }
    }
}

template <typename type>
void from_pmt(const pmt::pmt_t& value, std::optional<type>& out)
{
    from_pmt(value, out.emplace());
}

/// Puts an entry in front of a dictionary that lacks its key, unless it has no value.
template <typename type>
void prepend(pmt::pmt_t& dict, const pmt::pmt_t& key, const type& value)
{
    dict = pmt::dcons(pmt::cons(key, to_pmt(value)), dict);
}

template <typename type>
void prepend(pmt::pmt_t& dict, const pmt::pmt_t& key, const std::optional<type>& value)
{
    if (value)
        prepend(dict, key, *value);
}

/// A dictionary's entries, listed once so that looking many up is cheap.
class dict_entries
{
public:
    explicit dict_entries(pmt::pmt_t dict = pmt::make_dict()) : d_dict(dict)
    {
        d_entries.reserve(40);
        for (; pmt::is_pair(dict); dict = pmt::cdr(dict)) {
            const pmt::pmt_t entry = pmt::car(dict);
            if (!pmt::is_pair(entry))
                break;
            d_entries.emplace_back(pmt::car(entry), pmt::cdr(entry));
        }
        if (!pmt::is_null(dict))
            throw std::invalid_argument("it is not a dictionary");
    }

    const pmt::pmt_t& dict() const { return d_dict; }

    /// The value, or null.
    const pmt::pmt_t* find(const pmt::pmt_t& key) const
    {
        for (const auto& entry : d_entries)
            if (entry.first == key)
                return &entry.second;
        return nullptr;
    }

    /// Leaves `out` alone if there is no such entry, and throws std::invalid_argument if it is
    /// wrong.
    template <typename type>
    bool read(const pmt::pmt_t& key, type& out) const
    {
        const pmt::pmt_t* const value = find(key);
        try {
            if (value != nullptr)
                from_pmt(*value, out);
        } catch (const std::logic_error&) { // pmt::wrong_type is no pmt::exception
            throw std::invalid_argument(pmt::symbol_to_string(key) + " cannot be " +
                                        pmt::write_string(*value).substr(0, 60));
        }
        return value != nullptr;
    }

private:
    pmt::pmt_t d_dict;
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_entries;
};

/// The symbol for a string literal, looked up once for each place that names it.
#define WLAN_KEY(name)                                                                             \
    ([]() -> const pmt::pmt_t& {                                                                   \
        static const pmt::pmt_t key = pmt::intern(name);                                           \
        return key;                                                                                \
    }())

} // namespace gr::wlan
