// SPDX-License-Identifier: GPL-3.0-or-later

#include "evm.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

namespace gr::wlan::phy {
namespace {

/// For each bit, the squared distance to the nearest point with a 0 less that to the nearest with
/// a 1, times the carrier's SNR.
class max_log_demapper : public soft_demapper
{
public:
    void demap(frame_tag& tag,
               const symbol_grid& symbols,
               const weight_grid& weights,
               soft_grid& soft) override
    {
        tag.evm_db = measure_evm_db(tag, symbols, weights);
        if (tag.weighted) {
            d_plain = symbols;
            for (std::size_t n = 0; n < symbols.size(); ++n)
                remove_weights(d_plain[n], weights[n]);
        }
        const symbol_grid& plain = tag.weighted ? d_plain : symbols;
        soft.resize(soft_row_count(tag.layout));
        int row = 0;
        for_each_field(tag.layout, [&](const field& part, int first) {
            if (!part.has_bits())
                return;
            kernels().demap(&plain[first], &weights[first], part.symbols, part.modulation,
                            &soft[row]);
            row += part.symbols * bits_per_carrier(part.modulation);
        });
    }

private:
    symbol_grid d_plain;
};

} // namespace

std::unique_ptr<soft_demapper> make_max_log_demapper()
{
    return std::make_unique<max_log_demapper>();
}

} // namespace gr::wlan::phy
