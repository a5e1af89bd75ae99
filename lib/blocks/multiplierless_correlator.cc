// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/multiplierless_correlator.h>

#include <gnuradio/io_signature.h>
#include <phy/ofdm/papers/shift_add_correlator.h>

namespace gr::wlan {
namespace {

template <typename input_part, typename part>
class correlator_impl : public multiplierless_correlator
{
public:
    correlator_impl(const std::vector<gr_complex>& taps, int output_bits, bool exact)
        : gr::sync_block("wlan_multiplierless_correlator",
                         io_signature::make(1, 1, sizeof(phy::iq<input_part>)),
                         io_signature::make(1, 1, sizeof(phy::iq<part>))),
          d_correlator(taps, exact),
          d_output_bits(output_bits)
    {
    }

    void set_taps(const std::vector<gr_complex>& taps, bool exact) override
    {
        phy::shift_add_correlator<part> next(taps, exact);
        const gr::thread::scoped_lock guard(d_setlock);
        for (std::size_t i = 0; i < d_recent.size(); ++i)
            next.push(d_recent[(d_count + i) % d_recent.size()]);
        d_correlator = std::move(next);
    }

    int work(int count,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        const auto* const in = static_cast<const phy::iq<input_part>*>(input_items[0]);
        auto* const out = static_cast<phy::iq<part>*>(output_items[0]);
        for (int n = 0; n < count; ++n) {
            out[n] =
                d_correlator.push(d_recent[d_count++ % d_recent.size()] = { in[n].re, in[n].im });
            if constexpr (std::is_integral_v<part>)
                out[n] = { phy::saturate(out[n].re, d_output_bits),
                           phy::saturate(out[n].im, d_output_bits) };
        }
        return count;
    }

private:
    phy::shift_add_correlator<part> d_correlator;
    int d_output_bits;
    std::array<phy::iq<part>, phy::shift_add_correlator<part>::most_taps> d_recent{};
    std::size_t d_count = 0;
};

} // namespace

multiplierless_correlator::sptr multiplierless_correlator::make(const std::vector<gr_complex>& taps,
                                                                const std::string& item_type,
                                                                int output_bits,
                                                                bool exact)
{
    if (output_bits < 16 || output_bits > 32)
        throw std::invalid_argument("output_bits must be 16 to 32, not " +
                                    std::to_string(output_bits));
    if (item_type == "complex")
        return gnuradio::make_block_sptr<correlator_impl<float, float>>(taps, output_bits, exact);
    if (item_type == "sc16")
        return gnuradio::make_block_sptr<correlator_impl<std::int16_t, std::int32_t>>(
            taps, output_bits, exact);
    throw std::invalid_argument("there is no item_type '" + item_type +
                                "'; choose from complex, sc16");
}

} // namespace gr::wlan
