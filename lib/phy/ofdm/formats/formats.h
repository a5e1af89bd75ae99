// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/bit_field.h"
#include "phy/ofdm/frame_tag.h"

/// From a frame's header bits, first bit lowest, to its header and its list of fields.
namespace gr::wlan::phy {

/// The power of a header symbol on each axis, which tells BPSK from QBPSK.
struct axis_powers {
    float real, imaginary;

    bool is_turned() const { return imaginary > real; }
    /// Beyond what noise does to BPSK. Such a header, if damaged, must not pass for data.
    bool is_plainly_turned() const { return imaginary > 2 * real; }
};

/// The header symbols of one frame, which a format asks for as it needs them. SIGNAL is number 0.
class header_source
{
public:
    virtual axis_powers powers(int number) = 0;
    /// The `bits` bits before the tail of a field that starts at symbol `first`, and has one symbol
    /// for each of `modulations`.
    virtual std::uint64_t
    decode(int first, std::initializer_list<modulation> modulations, int bits) = 0;
    /// Whether symbol `number` is SIGNAL again.
    virtual bool repeats_signal(int number) = 0;

protected:
    ~header_source() = default;
};

enum class verdict { other_format, damaged, read };

constexpr int signal_bits = 18; ///< before the tail

/// The long training field and SIGNAL, which every format starts with.
frame_layout legacy_preamble();
/// Sets the tag's header and layout, or returns false if the bits are not a SIGNAL field.
bool read_non_ht(std::uint64_t bits, frame_tag& tag);

// The later formats pose as a frame at 6 Mb/s. Each takes `tag` as read_non_ht left it, and leaves
// it so if the frame is of another format.
verdict read_ht(header_source& source, frame_tag& tag);
verdict read_vht(header_source& source, frame_tag& tag);
verdict read_he(header_source& source, frame_tag& tag);

// What the formats are built from.

struct coding_scheme {
    phy::modulation modulation;
    phy::code_rate code_rate;
};

/// A field of BPSK at rate 1/2 with long prefixes, `start` samples into the frame.
field make_field(
    field_kind kind, int symbols, int start, carrier_plan carriers, int first_pilot = 0);
/// Keeps only the duration of what SIGNAL said.
frame_header& start_header(const char* format, frame_tag& tag);
/// Appends `data`, as long as the PSDU needs, and sets the rate and the duration.
void add_data(field data, const coding_scheme& coding, frame_tag& tag);

} // namespace gr::wlan::phy
