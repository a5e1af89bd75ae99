// SPDX-License-Identifier: GPL-3.0-or-later

#include "check.h"

#include <phy/ofdm/demap/code_bits.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>

namespace {

std::mt19937 generator(1);

std::vector<sample> noise(std::size_t count)
{
    std::normal_distribution<float> normal;
    std::vector<sample> values(count);
    for (sample& value : values)
        value = { normal(generator), normal(generator) };
    return values;
}

/// Runs `fill(set, floats)` with the set in use and with the portable one.
template <typename function>
void agree(const char* name, function fill)
{
    constexpr int size = most_bits_per_carrier * fft_size;
    alignas(64) float ours[size] = {}, reference[size] = {};
    fill(kernels(), ours);
    fill(*available_kernels().front(), reference);
    float largest = 0;
    for (const float value : reference)
        largest = std::max(largest, std::abs(value));
    check(largest > 0, std::string(name) + " wrote nothing");
    for (int i = 0; i < size; ++i)
        check(std::abs(ours[i] - reference[i]) <= 1e-5F * largest, std::string(name) + " differs");
}

template <typename type>
type* as(float* floats)
{
    return reinterpret_cast<type*>(floats);
}

} // namespace

void test_float_kernels()
{
    const std::vector<sample> a = noise(1024), b = noise(1024);
    const sample gain(0.3F, -1.1F);
    symbol x, y;
    kernels().split(a.data(), x);
    kernels().split(b.data(), y);
    const symbol samples = x;

    // Against the formulas.
    kernels().fft(&x, 1);
    symbol turned = y;
    const float slope = 2.9F;
    kernels().turn(&turned, 1, &gain, &slope);
    for (int i = 0; i < fft_size; ++i) {
        std::complex<double> sum;
        for (int n = 0; n < fft_size; ++n)
            sum +=
                std::complex<double>(a[n]) * std::polar(1.0, -two_pi * (i - centre) * n / fft_size);
        check(samples.get(i) == a[i], "split");
        check(std::abs(x.get(i) - sample(sum)) < 1e-4F, "fft is not the DFT");
        check(std::abs(turned.get(i) - b[i] * gain * phasor(1.0 * slope * (i - centre))) < 2e-4F,
              "turn");
    }

    for (const int tiles : { 2, 4, 8, 16 }) {
        symbol wide[most_tiles];
        kernels().deal(a.data(), tiles, wide);
        kernels().fft(wide, tiles);
        kernels().join_tiles(wide, tiles, 1);
        const int points = tiles * fft_size;
        for (int i = 0; i < points; ++i) {
            std::complex<double> sum;
            for (int n = 0; n < points; ++n)
                sum += std::complex<double>(a[n] * phasor(-two_pi * (i - points / 2) * n / points));
            check(std::abs(wide[i / fft_size].get(i % fft_size) - sample(sum)) <
                      7.5e-5F * static_cast<float>(std::max(tiles, 4)),
                  "the tiles' FFT is not the DFT");
        }
    }
    const auto* const values = reinterpret_cast<const float*>(b.data());
    for (const int count : { 32, 96, 1024 })
        check(values + kernels().largest_at(values, count) ==
                  std::max_element(values, values + count),
              "largest_at");

    using set = const kernel_set&;
    std::vector<carrier_values> rows(16);
    std::memcpy(static_cast<void*>(rows.data()), a.data(), 16 * sizeof(carrier_values));
    const int offsets[] = { 3, 0, 17, 60, 9 };
    agree("measure",
          [&](set k, float* out) { *as<cell_sums>(out) = k.measure(a.data() + 1, 512); });
    agree("condition",
          [&](set k, float* out) { k.condition(a.data(), 256, gain, b[0], as<sample>(out)); });
    agree("block_correlations",
          [&](set k, float* out) { k.block_correlations(&a[65], 64, 16, out, out + 16); });
    agree("window_power", [&](set k, float* out) { k.window_power(x.re.at, x.im.at, 48, 9, out); });
    agree("correlate",
          [&](set k, float* out) { *as<sample>(out) = k.correlate(a.data(), &b[3], 80); });
    agree("rotate",
          [&](set k, float* out) { k.rotate(a.data(), b.data(), gain, 64, as<sample>(out)); });
    agree("rotate_blocks", [&](set k, float* out) {
        k.rotate_blocks(&a[1], b.data(), &b[99], 3, as<sample>(out));
        check(std::abs(as<sample>(out)[133] - a[134] * b[5] * b[101]) < 1e-4F, "rotate_blocks");
    });
    agree("add_roots", [&](set k, float* out) {
        k.add_roots(rows.data(), 2, *as<carrier_values>(out));
        check(std::abs(out[9] - std::sqrt(std::abs(rows[0][9])) - std::sqrt(std::abs(rows[1][9]))) <
                  1e-5F,
              "add_roots");
    });
    agree("add_scaled",
          [&](set k, float* out) { k.add_scaled(a.data(), gain, 64, as<sample>(out)); });
    agree("add_antennas", [&](set k, float* out) {
        k.add_antennas(a.data(), gain, &b[1], b[0], 64, as<sample>(out));
    });
    agree("block_products", [&](set k, float* out) {
        k.block_products(a.data(), &b[3], 16, { out, out + 16 });
        check(std::abs(sample(out[9], out[25]) - k.correlate(&a[144], &b[147], 16)) < 1e-4F,
              "block_products");
    });
    agree("mix", [&](set k, float* out) { k.mix(x, y, turned, samples, *as<symbol>(out)); });
    agree("signed_sums",
          [&](set k, float* out) { k.signed_sums(a.data(), offsets, 2, 5, 128, as<sample>(out)); });
    agree("scale", [&](set k, float* out) { k.scale(&(*as<symbol>(out) = x), 1, y); });
    agree("add_products",
          [&](set k, float* out) { k.add_products(&x, &y, 1, gain, &(*as<symbol>(out) = y)); });
    agree("inner_product",
          [&](set k, float* out) { *as<sample>(out) = k.inner_product(&x, &y, 1); });
    agree("project", [&](set k, float* out) { k.project(x, rows.data(), 16, *as<symbol>(out)); });
    agree("expand", [&](set k, float* out) { k.expand(x, rows.data(), 11, *as<symbol>(out)); });
    std::vector<lane_row> lanes(32);
    kernels().load_rows(a.data(), 32, lanes.data());
    std::vector<float> parts(512);
    std::memcpy(parts.data(), b.data(), 512 * sizeof(float));
    const split_span bins{ &parts[8], &parts[264] };
    for (const int radix : { 2, 3, 4 })
        agree("fft_pass", [&](set k, float* out) {
            k.fft_pass(lanes.data(), radix, 3, 2, b.data(), as<lane_row>(out));
        });
    agree("fft_across", [&](set k, float* out) {
        k.fft_across(lanes.data(), &lanes[16], 16, { out, out + 128 });
    });
    // A vector of sixteen takes two groups of rows, or two symbols, and so may have one left over.
    for (const int count : { 16, 24 })
        agree("filter_across", [&](set k, float* out) {
            k.filter_across(std::copy_n(lanes.data(), count, as<lane_row>(out)) - count, &lanes[4],
                            &lanes[8], count);
        });
    agree("fft_across", [&](set k, float* out) {
        k.fft_across(lanes.data(), &lanes[8], 24, { out, out + 192 });
    });
    agree("fft", [&](set k, float* out) {
        std::memcpy(out, a.data(), 4 * sizeof(symbol));
        k.fft(as<symbol>(out), 3);
    });
    agree("weigh",
          [&](set k, float* out) { k.weigh(bins, lanes.data(), 0.003F, 16, as<lane_row>(out)); });
    agree("join",
          [&](set k, float* out) { k.join(bins, 16, lanes.data(), gain, 16, as<sample>(out)); });
    agree("line_shares", [&](set k, float* out) {
        float scratch[144];
        k.line_shares(bins, 128, scratch, out, out + 128);
    });
    agree("comb", [&](set k, float* out) { out[64] = k.comb(parts.data(), offsets, 5, 64, out); });
    for (int kind = 0; kind < static_cast<int>(constellations.size()); ++kind) {
        const auto mode = static_cast<modulation>(kind);
        agree("demap",
              [&](set k, float* out) { k.demap(&y, &x.re, 1, mode, as<carrier_values>(out)); });
        agree("slicing_errors", [&](set k, float* out) {
            out[fft_size] = k.slicing_errors(y, x.re, x.im, mode, *as<carrier_values>(out));
        });
        agree("slice", [&](set k, float* out) { k.slice(y, mode, *as<symbol>(out)); });
    }
}

/// Against a search over all pairs of points.
void test_joint_demapper()
{
    for (const modulation kind : { modulation::bpsk, modulation::qpsk, modulation::qam16,
                                   modulation::qam64, modulation::qam256 }) {
        const int bits = bits_per_carrier(kind), axis_bits = (bits + 1) / 2,
                  levels = 1 << axis_bits;
        // Each level's bits are its Gray code, first bit highest.
        std::vector<std::pair<sample, int>> points;
        const auto level = [&](int n) {
            return static_cast<float>(2 * n + 1 - levels) * level_step(kind);
        };
        for (int i = 0; i < levels; ++i)
            for (int q = 0; q < (bits > 1 ? levels : 1); ++q)
                points.emplace_back(sample(level(i), bits > 1 ? level(q) : 0),
                                    bits > 1 ? (i ^ i >> 1) << axis_bits | (q ^ q >> 1) : i);

        symbol guess, own, other, coupling;
        carrier_values own_gain, other_gain, soft[most_bits_per_carrier];
        const std::vector<sample> draws = noise(6 * fft_size);
        std::vector<std::array<sample, 6>> links; // the matrix by rows, and what is received
        for (int i = 0; i < fft_size; ++i) {
            const sample* const h = &draws[6 * i];
            const sample x = points[generator() % points.size()].first;
            const sample y = points[generator() % points.size()].first;
            const float size = 0.3F * level_step(kind);
            const sample first = h[0] * x + h[1] * y + size * h[4];
            const sample second = h[2] * x + h[3] * y + size * h[5];
            links.push_back({ h[0], h[1], h[2], h[3], first, second });
            guess.set(i, x);
            own.set(i, std::conj(h[0]) * first + std::conj(h[2]) * second);
            other.set(i, std::conj(h[1]) * first + std::conj(h[3]) * second);
            coupling.set(i, std::conj(h[0]) * h[1] + std::conj(h[2]) * h[3]);
            own_gain[i] = power_of(h[0]) + power_of(h[2]);
            other_gain[i] = power_of(h[1]) + power_of(h[3]);
        }
        kernels().demap_jointly({ guess, own, other, coupling, own_gain, other_gain }, kind, soft);

        for (int i = 0; i < fft_size; i += bits < 8 ? 1 : 16) {
            const auto [a, b, c, d, first, second] = links[i];
            std::array<std::array<float, 2>, most_bits_per_carrier> least;
            least.fill({ INFINITY, INFINITY });
            for (const auto& [x, label] : points) {
                float distance = INFINITY;
                for (const auto& each : points)
                    distance = std::min(distance, power_of(first - a * x - b * each.first) +
                                                      power_of(second - c * x - d * each.first));
                for (int bit = 0; bit < bits; ++bit) {
                    float& kept = least[bit][label >> (bits - 1 - bit) & 1];
                    kept = std::min(kept, distance);
                }
            }
            for (int bit = 0; bit < bits; ++bit) {
                // Of 256 points it tries 64, which hold both values of an axis's last two bits.
                const float ratio = least[bit][0] - least[bit][1];
                check(bits < 8 || bit % axis_bits >= 2 ? std::abs(soft[bit][i] - ratio) < 1e-3F
                                                       : soft[bit][i] * ratio > 0,
                      "demap_jointly is not max-log");
            }
        }
    }
}

void test_dsss_kernels()
{
    const kernel_set& simd = kernels();
    const std::vector<sample> a = noise(1024), b = noise(64);
    const auto near = [](sample ours, sample formula) { return std::abs(ours - formula) < 1e-3F; };

    barker_profile profile;
    simd.barker_powers(a.data(), 3, profile);
    for (int offset = 0; offset < 4; ++offset)
        for (int delay = 0; delay < barker_samples; ++delay) {
            float power = 0;
            for (int first = delay; first < 3 * barker_samples; first += barker_samples) {
                sample sum;
                for (int n = 0; n < barker_samples; ++n)
                    sum += a[first + n] * barker_tap(n) * phasor(-pi / 2 * offset * n);
                power += power_of(sum);
            }
            check(near(profile.at[offset][delay] / power, 1), "barker_powers");
        }

    // Phase p of this filter takes p times its third sample.
    const auto filter = std::make_unique<interpolator>();
    for (int phase = 0; phase < interpolator::phases; ++phase)
        filter->at[phase][4] = filter->at[phase][5] = static_cast<float>(phase);
    std::array<sample, 12> out;
    constexpr int step = 117;
    simd.interpolate(a.data(), *filter, 0, step * (interpolator::unit / interpolator::phases), 12,
                     out.data());
    for (int n = 0; n < 12; ++n)
        check(near(out[n], a[n * step / interpolator::phases + 2] *
                               static_cast<float>(n * step % interpolator::phases)),
              "interpolate");

    simd.correlate_each(a.data(), 22, b.data(), 52, 12, out.data());
    for (int n = 0; n < 12; ++n) {
        sample sum;
        for (int k = 0; k < 52; ++k)
            sum += a[22 * n + k] * std::conj(b[k]);
        check(near(out[n], sum), "correlate_each");
    }

    std::array<float, cck_words> scores;
    const auto* const bonus = reinterpret_cast<const float*>(b.data());
    simd.cck_scores(a.data(), bonus, scores.data());
    for (int word = 0; word < cck_words; ++word) {
        // IEEE 802.11-2020, equation 16-1.
        const sample p = phasor(pi / 2 * (word & 3)), q = phasor(pi / 2 * (word >> 2 & 3));
        const sample r = phasor(pi / 2 * (word >> 4));
        const sample chips[] = { p * q * r, q * r, p * r, -r, p * q, q, -p, 1 };
        sample sum;
        for (int n = 0; n < cck_chips; ++n)
            sum += a[n] * std::conj(chips[n]);
        check(
            near(scores[word] - bonus[word], std::max(std::abs(sum.real()), std::abs(sum.imag()))),
            "cck_scores");
    }

    std::array<float, 128> parts;
    std::array<float, 48> results;
    std::copy_n(bonus, parts.size(), parts.begin());
    const auto bin = [&](int i) { return sample(parts[i], parts[64 + i]); };
    simd.shifted_products({ parts.data(), &parts[64] }, 29, 0.8F, -0.6F, 16,
                          { results.data(), &results[16] }, &results[32]);
    for (int i = 0; i < 16; ++i) {
        const sample up = 0.8F * bin(i + 29) - 0.6F * bin(i + 30);
        check(near({ results[i], results[16 + i] }, up * std::conj(bin(i))) &&
                  near(results[32 + i], power_of(up) + power_of(bin(i))),
              "shifted_products");
    }
}

void test_integer_kernels()
{
    const kernel_set &ours = kernels(), &portable = *available_kernels().front();
    check(ours.crc32(reinterpret_cast<const std::uint8_t*>("123456789"), 9) == 0xcbf43926,
          "CRC-32's check value");
    bytes data(3000);
    for (std::uint8_t& byte : data)
        byte = generator();
    for (std::size_t count = 0; count < 300; ++count)
        check(ours.crc32(&data[1], count) == portable.crc32(&data[1], count), "crc32 differs");

    std::vector<carrier_values> soft(12);
    std::memcpy(static_cast<void*>(soft.data()), noise(384).data(), 12 * sizeof(carrier_values));
    soft[0][1] = INFINITY;
    soft[0][2] = NAN;
    std::vector<std::int8_t> rows[2];
    for (int i = 0; i < 2; ++i) {
        rows[i].resize(12 * fft_size);
        (i == 0 ? ours : portable).quantise(soft.data(), 12, 32, rows[i].data());
    }
    check(rows[0] == rows[1], "quantise differs");
    const std::pair<carrier_plan, modulation> shapes[] = {
        { carrier_plan::ht, modulation::bpsk },     { carrier_plan::ht, modulation::qam16 },
        { carrier_plan::ht, modulation::qam64 },    { carrier_plan::vht, modulation::qam256 },
        { carrier_plan::ht_40, modulation::qam16 }, { carrier_plan::vht_80, modulation::qam256 }
    };
    for (const auto& [carriers, kind] : shapes) {
        field part{};
        part.kind = field_kind::data;
        part.carriers = carriers;
        part.modulation = kind;
        part.code_rate = kind == modulation::qam64 ? code_rate::five_sixths : code_rate::half;
        const int size = 2 * part.data_bits_per_symbol(), bits = part.rows_per_symbol();
        for (const int count : { 1, 7, 8, 17, 32, 39, 75 }) {
            std::vector<std::int8_t> in(count * bits * fft_size), out(count * size + 64);
            for (std::int8_t& value : in)
                value = static_cast<std::int8_t>(generator());
            ours.gather(in.data(), bits, code_bit_places(part).data(), size, count, out.data());
            for (int i = 0; i < count * size; ++i)
                check(out[i] == in[i / size * bits * fft_size + code_bit_places(part)[i % size]],
                      "gather");
        }
    }

    // Small values tie often, and the largest saturate the metrics.
    for (const int largest : { 1, 20, max_soft }) {
        constexpr int stride = 160, steps = 208, all = 3 * stride + steps;
        std::vector<std::int8_t> code(2 * all);
        for (std::int8_t& value : code)
            value = static_cast<std::int8_t>(static_cast<int>(generator() % (2 * largest + 1)) -
                                             largest);
        struct {
            path_metrics metrics[6], margins[steps];
            std::uint64_t decisions[all + 2 * steps];
        } results[2] = {};
        for (int i = 0; i < 2; ++i) {
            const kernel_set& set = i == 0 ? ours : portable;
            auto& r = results[i];
            set.trellis(code.data(), steps, trellis_lanes, stride, r.metrics, r.decisions);
            set.trellis(code.data(), steps, 1, 0, r.metrics + 4, r.decisions + all);
            set.trellis_margins(code.data(), steps, r.metrics[5], r.decisions + all + steps,
                                r.margins);
        }
        check(std::memcmp(&results[0], &results[1], sizeof results[0]) == 0, "the trellis differs");
    }
}
