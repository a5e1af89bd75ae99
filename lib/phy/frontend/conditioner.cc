// SPDX-License-Identifier: GPL-3.0-or-later

#include "conditioner.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Above this power, the sums of later stages would overflow a float.
constexpr float largest_power = 1e30F;
/// An impulse holds at least this share of its cell's energy,
constexpr float impulse_share = 0.2F;
/// and is this many times stronger than the samples on either side of it.
constexpr float impulse_contrast = 30;
/// A cell's last sample may be a frame's first, so it is an impulse only from 80 dB up.
constexpr float last_sample_contrast = 1e8F;
/// An HE symbol whose padding repeats puts up to all of its 256 samples' energy into one. That
/// leaves the rest of its cell under this share of the cell before, which an impulse does not.
constexpr float largest_symbol_peak = 256, drained_share = 0.95F;
/// Each round may uncover smaller impulses.
constexpr int blanking_rounds = 4;
/// In cells. The corrections change far more slowly.
constexpr int update_interval = 8;
/// Sums of floats tell a variance no finer than this share of the power,
constexpr double least_variance_share = 1e-5;
/// and a cell with under this share is DC, whose circularity is rounding.
constexpr double dc_only_share = 1e-4;
/// A correction is made from this many times its error's power: 3 and 4 standard deviations.
constexpr double dc_significance = 9;
constexpr float image_significance = 16;
/// An image under -35 dB does no harm, and one over -14 dB is a real-valued signal, not a radio's.
constexpr float least_image = 3e-4F, largest_image = 0.04F;
/// A cell that is less circular than the largest image could make it holds BPSK, as of 802.11b.
constexpr double largest_circularity = 0.3;

bool is_impulse(const sample* samples, int count, int n, float energy)
{
    const float power = power_of(samples[n]);
    if (power <= impulse_share * energy)
        return false;
    if (n == count - 1)
        return n > 0 && power > last_sample_contrast * power_of(samples[n - 1]) &&
               power_of(samples[n - 1]) > 0;
    return power > impulse_contrast * power_of(samples[n + 1]) &&
           (n == 0 || power > impulse_contrast * power_of(samples[n - 1]));
}

} // namespace

conditioner::conditioner(conditioner_options options, std::int64_t first_sample, counts& tally)
    : d_options(options), d_tally(tally), d_index(first_sample)
{
}

void conditioner::push(const sample* samples, std::size_t count, sample_window& out)
{
    while (count > 0) {
        const auto size = static_cast<std::size_t>(floor_to(d_index, cell) + cell - d_index);
        const std::size_t taken = std::min(count, size - d_partial_size);
        if (taken == size) {
            process(samples, static_cast<int>(size), out);
        } else {
            std::copy_n(samples, taken, &d_partial[d_partial_size]);
            d_partial_size += taken;
            if (d_partial_size == size)
                finish(out);
        }
        samples += taken;
        count -= taken;
    }
}

void conditioner::finish(sample_window& out)
{
    if (d_partial_size > 0)
        process(d_partial.data(), static_cast<int>(d_partial_size), out);
    d_partial_size = 0;
}

void conditioner::process(const sample* samples, int count, sample_window& out)
{
    const kernel_set& simd = kernels();
    cell_sums sums{};
    if (count == cell)
        sums = simd.measure(samples, cell);
    if (count < cell || !looks_clean(sums))
        samples = blank(samples, count, sums);
    record(sums, count);

    const std::int64_t number = floor_to(d_index, cell) / cell;
    if (++d_cells_seen <= update_interval || number % update_interval == 0)
        update_corrections();
    const sample dc = d_options.remove_dc ? d_dc : 0;
    const sample image = d_options.balance_iq ? d_image : 0;

    sample* const result = count == cell ? out.extend(cell) : d_blanked.data();
    simd.condition(samples, cell, dc, image, result);
    if (d_options.remove_spurs) {
        const sample mean = sample(sums.sum_re, sums.sum_im) / static_cast<float>(count);
        float power = d_last_power + power_of(mean - dc);
        // A short cell is filled up with zeros, which say nothing about a tone.
        if (count < cell)
            power = largest_power;
        d_spurs.process(result, number, power);
    }
    if (count < cell)
        out.append(result, count);
    d_index += count;
}

bool conditioner::looks_clean(const cell_sums& sums) const
{
    if (!std::isfinite(sums.energy) || sums.peak > largest_power)
        return false;
    const bool is_own_peak = sums.peak <= largest_symbol_peak * d_last_power &&
                             sums.energy - sums.peak < drained_share * cell * d_last_power;
    return sums.peak <= impulse_share * sums.energy ||
           sums.peak <= impulse_contrast * d_last_power || is_own_peak;
}

const sample* conditioner::blank(const sample* samples, int count, cell_sums& sums)
{
    d_blanked.fill(0);
    for (int n = 0; n < count; ++n) {
        if (power_of(samples[n]) <= largest_power) {
            d_blanked[n] = samples[n];
        } else {
            d_blanked[n] = d_dc;
            ++d_tally.blanked_samples;
        }
    }
    sums = kernels().measure(d_blanked.data(), cell);
    for (int round = 0; round < blanking_rounds && count == cell && !looks_clean(sums); ++round) {
        for (int n = 0; n < count; ++n)
            if (is_impulse(d_blanked.data(), count, n, sums.energy)) {
                d_blanked[n] = d_dc;
                ++d_tally.blanked_samples;
            }
        sums = kernels().measure(d_blanked.data(), cell);
    }
    return d_blanked.data();
}

void conditioner::record(const cell_sums& sums, int count)
{
    const std::complex<double> mean =
        std::complex<double>(sums.sum_re, sums.sum_im) / (1.0 * count);
    const double power = static_cast<double>(sums.energy) / count;
    const double variance =
        std::max({ power - std::norm(mean), least_variance_share * power, 1e-36 });
    const std::complex<double> square =
        std::complex<double>(sums.square_re, sums.square_im) / (1.0 * count) - mean * mean;
    d_last_power = static_cast<float>(variance);

    cell_record& entry =
        d_records[static_cast<std::size_t>(floor_to(d_index, cell) / cell) % history];
    entry.count = count / variance;
    entry.sum = mean * entry.count;
    const std::complex<double> circularity = square / variance;
    const bool tells_image = count == cell && variance > dc_only_share * power &&
                             std::norm(circularity) < largest_circularity;
    entry.circularity = tells_image ? sample(circularity) : 0;
}

void conditioner::update_corrections()
{
    cell_record all;
    float squares = 0;
    for (const cell_record& entry : d_records) {
        all.sum += entry.sum;
        all.count += entry.count;
        all.circularity += entry.circularity;
        squares += power_of(entry.circularity);
    }
    // The weighted mean's variance is 1 / count.
    const std::complex<double> dc = all.sum / all.count;
    d_dc = std::norm(dc) * all.count > dc_significance ? sample(dc) : 0;

    // A balanced signal has E[x * x] = 0, and an image of size w makes that 2w times the power.
    const auto cells = static_cast<float>(std::min<std::int64_t>(d_cells_seen, history));
    const sample image = all.circularity / (2 * cells);
    const float size = power_of(image);
    // A preamble is far from circular too, but unlike an image it is not in every cell.
    const float scatter = cells > 1 ? (squares / (4 * cells) - size) / (cells - 1) : 0;
    const float error = std::max(0.5F / (cells * cell), scatter);
    d_image = size > std::max(image_significance * error, least_image) && size < largest_image
                  ? image
                  : 0;
}

} // namespace gr::wlan::phy
