// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/multiplierless_correlator.h>

#include <gnuradio/io_signature.h>
#include <phy/ofdm/papers/shift_add_correlator.h>

namespace gr::wlan {
namespace {

template <typename input_part, typename part, typename output_part>
class correlator_impl : public multiplierless_correlator
{
public:
    correlator_impl(const std::vector<gr_complex>& taps,
                    bool exact,
                    int input_bits,
                    int output_bits)
        : gr::sync_block("wlan_multiplierless_correlator",
                         io_signature::make(1, 1, sizeof(phy::iq<input_part>)),
                         io_signature::make(1, 1, sizeof(phy::iq<output_part>))),
          d_correlator(taps, exact),
          d_input_bits(input_bits),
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
        auto* const out = static_cast<phy::iq<output_part>*>(output_items[0]);
        for (int n = 0; n < count; ++n) {
            const phy::iq<part> x = limited({ in[n].re, in[n].im }, d_input_bits);
            d_recent[d_count++ % d_recent.size()] = x;
            const phy::iq<part> sum = limited(d_correlator.push(x), d_output_bits);
            out[n] = { static_cast<output_part>(sum.re), static_cast<output_part>(sum.im) };
        }
        return count;
    }

private:
    static phy::iq<part> limited(phy::iq<part> x, [[maybe_unused]] int bits)
    {
        if constexpr (std::is_integral_v<part>)
            return phy::saturate(x, bits);
        else
            return x;
    }

    phy::shift_add_correlator<part> d_correlator;
    int d_input_bits, d_output_bits;
    std::array<phy::iq<part>, phy::adder_graph::most_taps> d_recent{};
    std::size_t d_count = 0;
};

} // namespace

multiplierless_correlator::sptr multiplierless_correlator::make(const std::vector<gr_complex>& taps,
                                                                const std::string& item_type,
                                                                int output_bits,
                                                                bool exact,
                                                                int input_bits)
{
    if (output_bits < 16 || output_bits > 32)
        throw std::invalid_argument("output_bits must be 16 to 32, not " +
                                    std::to_string(output_bits));
    if (input_bits < 2 || input_bits > 16)
        throw std::invalid_argument("input_bits must be 2 to 16, not " +
                                    std::to_string(input_bits));
    if (item_type == "complex")
        return gnuradio::make_block_sptr<correlator_impl<float, float, float>>(
            taps, exact, input_bits, output_bits);
    if (item_type == "sc16")
        return gnuradio::make_block_sptr<correlator_impl<std::int16_t, phy::word, std::int32_t>>(
            taps, exact, input_bits, output_bits);
    throw std::invalid_argument("there is no item_type '" + item_type +
                                "'; choose from complex, sc16");
}

} // namespace gr::wlan
