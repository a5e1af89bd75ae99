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
    /// The bits before the tail of HE-SIG-A or U-SIG. For extended range, each symbol comes twice.
    virtual std::uint64_t decode_sig_a(bool is_repeated) = 0;

protected:
    ~header_source() = default;
};

enum class verdict { other_format, damaged, read };

/// Before the tail: those of SIGNAL, of HT-SIG or VHT-SIG-A, and of HE-SIG-A or U-SIG.
constexpr int signal_bits = 18, later_signal_bits = 42, he_signal_bits = 46;

/// Sets the tag's header and layout, or returns false if the bits are not a SIGNAL field.
bool read_non_ht(std::uint64_t bits, frame_tag& tag);

// The later formats pose as a frame at 6 Mb/s. Each takes `tag` as read_non_ht left it, and leaves
// it so if the frame is of another format.
verdict read_ht(header_source& source, frame_tag& tag);
verdict read_vht(header_source& source, frame_tag& tag);

/// The length that these bits name, if they are a SIGNAL field for 6 Mb/s.
std::optional<int> posed_length(std::uint64_t bits);
/// For a frame that sends such a SIGNAL twice: HE or later. It leaves the tag as it is unless the
/// next header's CRC holds.
verdict read_he(header_source& source, int length, frame_tag& tag);

/// HT greenfield has HT-SIG in SIGNAL's place. Returns whether the frame is one.
bool read_greenfield(header_source& source, frame_tag& tag);

/// The bits before the tail of VHT-SIG-B, which is repeated to fill its symbol.
int vht_sig_b_bits(int tiles);
/// The bytes before the padding, as VHT-SIG-B tells them, if `crc` from SERVICE bears it out.
std::optional<int> read_vht_sig_b(std::uint64_t bits, int tiles, std::uint8_t crc);

// What the formats are built from.

struct coding_scheme {
    phy::modulation modulation;
    phy::code_rate code_rate;
};

/// A field of BPSK at rate 1/2 with long prefixes, `start` samples of 20 MHz into the frame.
field make_field(
    field_kind kind, int symbols, int start, carrier_plan carriers, int first_pilot = 0);

/// The long training field that every frame starts with, on so many channels.
field legacy_training(int channels = 1);

/// Keeps only the duration of what SIGNAL said, and the fields up to it.
frame_header& start_header(const char* format, frame_tag& tag);

/// Adds a reason why the payload is not decoded.
void add_unsupported(frame_header& header, const std::string& reason);

/// For such a reason: a wide frame's width, at the tag's bandwidth.
std::string width_in_mhz(const frame_tag& tag);

/// Gives `data` as many symbols as a PSDU of this length needs.
field fitted(field data, const coding_scheme& coding, int psdu_length);

/// Appends `data` to the tag's layout of its width, and sets the rate and the duration.
void add_data(const field& data, frame_tag& tag);

// What HT and the later formats share.

constexpr const char* sounding_reason = "sounding with no payload";

/// Why a payload in so many spatial streams is not decoded, if it is not.
std::optional<std::string> stream_obstacle(int spatial_streams, bool stbc, int antennas);

/// For one stream: MCS 0 to 7 of all, 8 and 9 from VHT on, and 10 and 11 of HE (19.5 and 21.5).
const coding_scheme& scheme_of(int mcs);

/// The long training symbols for so many space-time streams.
constexpr int training_symbols(int streams) { return streams == 1 ? 1 : (streams + 1) / 2 * 2; }

/// Adds the training fields that follow the header, to the tag's layout of that width, and returns
/// that layout.
frame_layout& add_training(carrier_plan carriers, int streams, bool short_gi, frame_tag& tag);

/// A field of no symbols yet, `skipped` long symbols after the end of `layout`, on the same
/// carriers and with the same windows.
field next_field(const frame_layout& layout, field_kind kind, bool short_gi, int skipped = 0);

} // namespace gr::wlan::phy
