// SPDX-License-Identifier: GPL-3.0-or-later

#include "code_bits.h"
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
    bool takes_wide_frames() const override { return true; }

    void demap(frame_tag& tag,
               const grid<symbol>& symbols,
               const grid<carrier_values>& weights,
               soft_grid& soft) override
    {
        symbols.expect_shape(symbol_count(tag.layout), tag.layout[0].tiles());
        tag.evm_db = measure_evm_db(tag, symbols, weights);
        if (tag.weighted) {
            d_plain = symbols;
            remove_weights(d_plain, weights);
        }
        const grid<symbol>& plain = tag.weighted ? d_plain : symbols;
        soft.resize(soft_row_count(tag.layout));
        int row = 0;
        for_each_field(tag.layout, [&](const field& part, int first) {
            if (!part.has_bits())
                return;
            kernels().demap(&plain[first], &weights[first], part.symbols * part.tiles(),
                            part.modulation, &soft[row]);
            if (part.copies == 2)
                combine_copies(part, &soft[row]);
            row += part.symbols * part.rows_per_symbol();
        });
    }

private:
    grid<symbol> d_plain;
};

} // namespace

std::unique_ptr<soft_demapper> make_max_log_demapper()
{
    return std::make_unique<max_log_demapper>();
}

} // namespace gr::wlan::phy
