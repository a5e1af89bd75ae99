// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modulation.h"
#include "phy/types.h"
#include "spreading.h"

#include <string>

namespace gr::wlan::phy {

struct cell_sums {
    float sum_re, sum_im;       ///< of x
    float square_re, square_im; ///< of x * x
    float energy;               ///< of |x|^2
    float peak;                 ///< the largest |x|^2
};

/// Eight complex values, one for each lane of a vector unit.
struct alignas(64) lane_row {
    static constexpr int lanes = 8;
    float re[lanes], im[lanes];
};

/// Complex values with their parts in two arrays.
struct split_span {
    float *re, *im;
    split_span operator+(std::ptrdiff_t count) const { return { re + count, im + count }; }
};

/// Correlations are summed over blocks of this many samples.
constexpr int correlation_block = 16;

/// Soft bits reach a decoder as integers within this, positive for 1.
constexpr int max_soft = 63;
constexpr int trellis_states = 64;
/// How many stretches of a long frame are decoded side by side.
constexpr int trellis_lanes = 4;
/// Path metrics are brought back to zero this often, and stretches are multiples of it.
constexpr int trellis_block = 16;

/// The convolutional code's generators, with the newest bit highest.
constexpr unsigned generator_a = 0133;
constexpr unsigned generator_b = 0171;

/// Path metrics: the smaller, the likelier. A state is the last six bits, the newest highest.
struct alignas(64) path_metrics {
    std::uint8_t at[trellis_states];
};

/// The LDPC decoder takes a soft bit of this size as a log-likelihood ratio of 1.
constexpr int ldpc_soft_unit = 4;

/// A parity-check matrix of z by z blocks. Each block is zero, or an edge: a shifted identity.
struct ldpc_graph {
    static constexpr int columns = 24, most_layers = 12, most_edges = 88, largest_z = 81;

    /// A layer leaves each of its columns shifted as it read it, so no vector is ever rotated.
    struct alignas(4) edge {
        std::uint8_t column;
        std::uint8_t read; ///< its shift, less that of the column's edge before it
        std::uint8_t test; ///< the same between two iterations
    };

    int z, layers;
    int first_edges[most_layers + 1];
    edge edges[most_edges];
};

/// One code word as it is decoded. Beliefs are NEGATIVE FOR 1. A column of them repeats after z,
/// for the length of a vector, so the lanes beyond z do the same as those before.
struct alignas(64) ldpc_state {
    static constexpr int widest_vector = 64;

    std::int8_t beliefs[ldpc_graph::columns][4 * widest_vector];
    std::int8_t messages[ldpc_graph::most_edges][2 * widest_vector];
};

/// One tile of a stream and of the one beside it, out of their matched filters, with noise of power
/// 1 at the antennas. For the points x and y, those give `own` = own_gain * x + coupling * y, and
/// `other` = conj(coupling) * x + other_gain * y.
struct stream_pair {
    const symbol &guess, &own, &other, &coupling;
    const carrier_values &own_gain, &other_gain;
};

/// The power out of a Barker filter at each delay, for a signal 0, 5, 10 and -5 MHz off.
struct barker_profile {
    float at[4][barker_samples];
};

/// A filter for each fraction of a sample. Every tap stands twice, for a sample's two parts.
struct alignas(64) interpolator {
    static constexpr int phases = 128, taps = 16;
    /// Positions count in this many to a sample.
    static constexpr int unit = 1 << 20;
    float at[phases][2 * taps];
};

/// One shift of the CRC-32 register, whose oldest bit is lowest.
constexpr std::uint32_t next_crc32(std::uint32_t state)
{
    return state >> 1 ^ ((state & 1) != 0 ? 0xedb88320 : 0);
}

/// The hot loops, in one instruction set. They work on buffers that the caller owns, and counts of
/// samples are multiples of 16. Integer kernels agree bit for bit across sets, float ones to
/// rounding.
struct kernel_set {
    const char* name;

    cell_sums (*measure)(const sample* in, int count);
    /// out = y - image * conj(y), where y = in - dc
    void (*condition)(const sample* in, int count, sample dc, sample image, sample* out);
    /// For each correlation_block, the correlation with those `lag` earlier, over their mean
    /// energy. `blocks` is a multiple of 8.
    void (*block_correlations)(const sample* in, int lag, int blocks, float* re, float* im);
    /// out[i] = |sum of the `window` values from i on|^2; `count` is a multiple of 16.
    void (*window_power)(const float* re, const float* im, int count, int window, float* out);
    /// The sum of a * conj(b).
    sample (*correlate)(const sample* a, const sample* b, int count);
    /// out = in * table * gain
    void (*rotate)(const sample* in, const sample* table, sample gain, int count, sample* out);
    /// The same for `blocks` runs of 64 samples, with one table and a gain for each.
    void (*rotate_blocks)(
        const sample* in, const sample* table, const sample* gains, int blocks, sample* out);
    /// out += in * gain
    void (*add_scaled)(const sample* in, sample gain, int count, sample* out);
    /// out = x * x_gain + y * y_gain
    void (*add_antennas)(
        const sample* x, sample x_gain, const sample* y, sample y_gain, int count, sample* out);
    /// For each correlation_block, the sum of a * conj(b). `blocks` is a multiple of 8.
    void (*block_products)(const sample* a, const sample* b, int blocks, split_span out);
    /// out[n] = the sum of in[n + p] for the first `added` offsets p, less that for the rest.
    /// `count` is a multiple of 32.
    void (*signed_sums)(
        const sample* in, const int* offsets, int added, int total, int count, sample* out);

    void (*split)(const sample* in, symbol& out);
    void (*fft)(symbol* symbols, int count);
    /// Deals 64 * `tiles` samples out to 2, 4, 8 or 16 tiles in turn.
    void (*deal)(const sample* in, int tiles, symbol* out);
    /// For each of `count` symbols, makes the FFTs of tiles that were dealt into one centred FFT.
    void (*join_tiles)(symbol* symbols, int tiles, int count);
    /// Multiplies carrier k of each symbol by common * exp(j * slope * k).
    void (*turn)(symbol* symbols, int count, const sample* common, const float* slope);
    /// Multiplies each symbol by `factor`, carrier by carrier.
    void (*scale)(symbol* symbols, int count, const symbol& factor);
    /// out = a * a_factor + b * b_factor, carrier by carrier. It may be `a` or `b`.
    void (*mix)(const symbol& a,
                const symbol& a_factor,
                const symbol& b,
                const symbol& b_factor,
                symbol& out);
    /// For each of `count` symbols, sums += a * conj(b) * gain, carrier by carrier.
    void (*add_products)(const symbol* a, const symbol* b, int count, sample gain, symbol* sums);
    /// The sum of a * conj(b) over all carriers of `count` symbols.
    sample (*inner_product)(const symbol* a, const symbol* b, int count);
    /// The inner products of `in` with `count` rows, a multiple of 8.
    void (*project)(const symbol& in, const carrier_values* rows, int count, symbol& out);
    /// The sum of the first `count` rows, each times its element of `in`.
    void (*expand)(const symbol& in, const carrier_values* rows, int count, symbol& out);

    /// Copies 8 * `rows` samples.
    void (*load_rows)(const sample* in, int rows, lane_row* out);
    /// One pass of a Stockham FFT of radix 2, 3 or 4, in each lane. With w the radix's root of 1,
    /// out[q + stride * (radix * p + k)] = the sum over j of in[q + stride * (p + groups * j)] *
    /// w^(jk), for k above 0 times twiddles[(radix - 1) * p + k - 1].
    void (*fft_pass)(const lane_row* in,
                     int radix,
                     int groups,
                     int stride,
                     const sample* twiddles,
                     lane_row* out);
    /// Multiplies by `twiddles`, and transforms across the lanes: result j of row k goes to
    /// out[k + rows * ((j + 4) % 8)]. `rows` is a multiple of 8.
    void (*fft_across)(const lane_row* in, const lane_row* twiddles, int rows, split_span out);
    /// As fft_across; then multiplies result j of row 8g + k by lane k of response[8g + j],
    /// exchanges the parts, and starts another FFT: across the lanes, and times `twiddles`.
    void (*filter_across)(lane_row* values,
                          const lane_row* twiddles,
                          const lane_row* response,
                          int rows);
    /// out[i] = in[i] * table[i] * exp(j * slope * i)
    void (*weigh)(split_span in, const lane_row* table, float slope, int rows, lane_row* out);
    /// out[i] = in[i], with its parts exchanged, * table[i] * gain. Each eight of `in` start
    /// `pitch` floats after the last.
    void (*join)(
        split_span in, int pitch, const lane_row* table, sample gain, int rows, sample* out);
    /// The power on each bin i, and half-way to the next, as a share of that in bins i - 3 to i
    /// + 4. `count` is a multiple of 16, and `scratch` has room for 16 more.
    void (*line_shares)(split_span in, int count, float* scratch, float* on, float* between);
    /// out[i] = the sum of in[i + p] for the `teeth` offsets p; `count` is a multiple of 32.
    /// Returns the largest.
    float (*comb)(const float* in, const int* offsets, int teeth, int count, float* out);
    /// Where the largest of `count` values is, a multiple of 32; 0 if none is above 0.
    int (*largest_at)(const float* in, int count);

    /// Sums over `symbols`, and reads one more.
    void (*barker_powers)(const sample* in, int symbols, barker_profile& out);
    /// out[n] = the filter for the fraction of `first` + n * `step`, from that position's sample
    /// on.
    void (*interpolate)(
        const sample* in, const interpolator& filter, int first, int step, int count, sample* out);
    /// out[n] = the sum of in[n * stride + k] * conj(taps[k]). Both counts are multiples of 4.
    void (*correlate_each)(
        const sample* in, int stride, const sample* taps, int size, int count, sample* out);
    /// For each CCK word, its correlation with 8 chips in the best of four phases, plus its bonus.
    void (*cck_scores)(const sample* chips, const float* bonus, float* out);
    /// With y = near * in[i + shift] + far * in[i + shift + 1], out[i] = y * conj(in[i]), and
    /// powers[i] is the sum of those two's. `count` is a multiple of 8.
    void (*shifted_products)(
        split_span in, int shift, float near, float far, int count, split_span out, float* powers);

    /// Max-log ratios, as rows of a soft_grid, of symbols that hold Y/H.
    void (*demap)(const symbol* symbols,
                  const carrier_values* weights,
                  int count,
                  modulation kind,
                  carrier_values* soft);
    /// The same for one of two streams, over the points of both. It tries the 64 of its own that
    /// are nearest to the guess, each with the other's best.
    void (*demap_jointly)(const stream_pair& seen, modulation kind, carrier_values* soft);
    /// The nearest constellation point to each carrier.
    void (*slice)(const symbol& in, modulation kind, symbol& out);
    /// The squared distances to those points, times `weights` and `mask`. Returns their sum.
    float (*slicing_errors)(const symbol& in,
                            const carrier_values& weights,
                            const carrier_values& mask,
                            modulation kind,
                            carrier_values& out);
    /// Adds the root of each value's size, in `count` rows, to its carrier's sum.
    void (*add_roots)(const carrier_values* rows, int count, carrier_values& sums);
    /// Scales, clips to max_soft and rounds `count` rows; NaN becomes some value in range.
    void (*quantise)(const carrier_values* soft, int count, float scale, std::int8_t* out);
    /// For each of `count` symbols of `rows` rows of 64, out[i] = in[order[i]] for i below `size`.
    /// `order` and `out` have room for 64 more.
    void (*gather)(const std::int8_t* in,
                   int rows,
                   const std::uint16_t* order,
                   int size,
                   int count,
                   std::int8_t* out);

    /// A bit for each of `count` soft bits, a multiple of 32: whether it is above 0.
    void (*harden)(const std::int8_t* soft, int count, std::uint8_t* out);

    /// Runs `lanes` trellises (1 or trellis_lanes) for `steps`; lane i starts `stride * i` steps
    /// into `code_bits` and `decisions`. State s came from 2 * s + (bit s of the decision),
    /// modulo 64.
    void (*trellis)(const std::int8_t* code_bits,
                    int steps,
                    int lanes,
                    int stride,
                    path_metrics* metrics,
                    std::uint64_t* decisions);
    /// As one lane of `trellis`, and also how much worse the other way into each state was.
    void (*trellis_margins)(const std::int8_t* code_bits,
                            int steps,
                            path_metrics& metrics,
                            std::uint64_t* decisions,
                            path_metrics* margins);
    /// Updates the beliefs from every layer in turn. The messages start as zeros.
    void (*ldpc_iterate)(const ldpc_graph& graph, ldpc_state& state);
    /// How many parity checks the beliefs' signs fail.
    int (*ldpc_failed_checks)(const ldpc_graph& graph, const ldpc_state& state);

    /// The CRC-32 of IEEE 802.3, as in the FCS.
    std::uint32_t (*crc32)(const std::uint8_t* data, std::size_t count);
};

/// The set in use: the fastest that this CPU runs, unless GR_WLAN_SIMD or use_kernels() names
/// another. Throws std::invalid_argument if that variable names none that it runs.
const kernel_set& kernels();

/// The sets that this CPU runs, from "portable" to the fastest.
const std::vector<const kernel_set*>& available_kernels();

/// Throws std::invalid_argument, with the choices, if this CPU does not run that set.
void use_kernels(const std::string& name);

} // namespace gr::wlan::phy
