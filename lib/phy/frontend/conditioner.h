// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/conditioner_options.h"
#include "phy/counts.h"
#include "phy/kernels/kernels.h"
#include "sample_window.h"
#include "spur_canceller.h"

#include <array>

namespace gr::wlan::phy {

/// Blanks bad samples, and removes DC, steady tones and I/Q imbalance. It works in cells on a grid
/// fixed to the sample index, and corrects only what stands out from its own estimation error.
class conditioner
{
public:
    static constexpr int cell = spur_canceller::cell;

    /// DC and imbalance are estimated over this many cells.
    static constexpr int history = 64;
    /// No sample further back than this has any effect.
    static constexpr int memory = spur_canceller::memory + 2 * history * cell;

    conditioner(conditioner_options options, std::int64_t first_sample, counts& tally);

    void set_options(conditioner_options options) { d_options = options; }
    /// Appends to `out` every cell that these samples complete.
    void push(const sample* samples, std::size_t count, sample_window& out);
    /// Appends the samples of the last, partial cell.
    void finish(sample_window& out);

private:
    /// A cell's sums, each divided by its energy so that quiet cells count most.
    struct cell_record {
        std::complex<double> sum;
        double count = 0;
        sample circularity;
    };

    void process(const sample* samples, int count, sample_window& out);
    bool looks_clean(const cell_sums& sums) const;
    const sample* blank(const sample* samples, int count, cell_sums& sums);
    void record(const cell_sums& sums, int count);
    void update_corrections();

    conditioner_options d_options;
    counts& d_tally;
    std::int64_t d_index; ///< of the next cell's first sample
    std::int64_t d_cells_seen = 0;
    std::array<sample, cell> d_partial;
    std::size_t d_partial_size = 0;
    std::array<sample, cell> d_blanked;
    std::array<cell_record, history> d_records{};
    float d_last_power = 0;
    sample d_dc;
    sample d_image;
    spur_canceller d_spurs;
};

} // namespace gr::wlan::phy
