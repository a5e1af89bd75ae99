// SPDX-License-Identifier: GPL-3.0-or-later

#include "cordic.h"
#include "papers.h"
#include "phy/ofdm/sync/long_training.h"
#include "preamble_tools.h"

namespace gr::wlan::phy {
namespace {

/// The last sample of the first window that lies wholly on the long field's plateau.
constexpr int second_plateau = 287;

/// The autocorrelation at lag 64 has a plateau for each training field. Its rise peaks where each
/// begins.
class plateau_detector : public packet_detector
{
public:
    void scan(const sample_window& samples,
              std::int64_t first,
              int count,
              std::vector<candidate>& found,
              float* metric) override
    {
        constexpr int reach = 32, nearest = 128, furthest = 192;
        // Entry i is for the window that ends `lead` + i samples after `first`.
        constexpr int lead = second_plateau - furthest - reach - short_period;
        const int size = count + second_plateau - nearest + furthest - lead;
        const sample* const x = samples.at(first + lead + 1 - std::int64_t{ 2 } * fft_size);
        const std::vector<sample> sums = autocorrelation(x, size, fft_size, fft_size);
        const std::vector<float> level = energy(x + fft_size, size, fft_size);
        const auto power = [&](int i) { return std::norm(std::complex<double>(sums[i])); };
        const auto share = [&](int i) { return level[i] > 0 ? std::sqrt(power(i)) / level[i] : 0; };
        std::vector<double> rise(size);
        for (int i = short_period; i < size; ++i)
            rise[i] = power(i) - power(i - short_period);
        const auto largest = [&](int from, int to) {
            return static_cast<int>(std::max_element(&rise[from], &rise[to] + 1) - rise.data());
        };

        std::vector<int> starts;
        for (int i = short_period + reach; i + furthest < size; ++i)
            if (rise[i] > rise[i - 1] && share(i) > 0.35 && largest(i - reach, i + reach) == i)
                starts.push_back(largest(i + nearest, i + furthest) + lead - second_plateau);
        std::sort(starts.begin(), starts.end());
        starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
        const auto metric_at = [&](int start) {
            return static_cast<float>(std::min(share(start + second_plateau - lead), 1.0));
        };
        for (const int start : starts)
            if (start >= 0 && start < count)
                found.push_back({ first + start, metric_at(start) });
        for (int start = 0; metric != nullptr && start < count; ++start)
            metric[start] = metric_at(start);
    }
};

/// The same peak, looked for around a start that any detector gave.
class plateau_timing : public symbol_timing
{
public:
    bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) override
    {
        constexpr int reach = 32, count = 2 * reach + 1;
        constexpr int first = second_plateau - reach - short_period + 1 - 2 * fft_size;
        const std::vector<sample> sums = autocorrelation(samples.at(tag.start_sample + first),
                                                         count + short_period, fft_size, fft_size);
        const float level = std::abs(sums[reach + short_period]) + 1e-36F;
        std::vector<float> rise(count);
        for (int n = 0; n < count; ++n)
            rise[n] = power_of(sums[n + short_period] / level) - power_of(sums[n] / level);
        return conclude(samples, tag, index_of_largest(rise, 0, count) - reach - edge_margin, rise,
                        -reach, trace);
    }
};

/// The fraction of a carrier spacing from the autocorrelation, and the whole part from where the
/// long symbol's carriers then lie.
class troya_estimator : public cfo_estimator
{
public:
    explicit troya_estimator(bool fixed_point) : d_fixed_point(fixed_point), d_fft(make_troya_fft())
    {
    }

    void estimate(const sample_window& samples, frame_tag& tag) override
    {
        const sample* const x =
            samples.at(tag.start_sample + second_plateau + 1 - std::int64_t{ 2 } * fft_size);
        symbol turned;
        const double fraction = d_fixed_point ? in_integers(x, turned) : in_floats(x, turned);
        d_fft->transform(&turned, 1);
        tag.cfo_hz = (fraction + whole_spacings(turned)) * tag.bandwidth_hz / fft_size;
    }

private:
    static double in_floats(const sample* x, symbol& turned)
    {
        const float gain = unit_gain(x);
        const double angle = std::arg(autocorrelation(x, 1, fft_size, fft_size)[0]);
        for (int n = 0; n < fft_size; ++n)
            turned.set(n, gain * x[fft_size + n] * phasor(-angle * n / fft_size));
        return angle / two_pi;
    }

    static float unit_gain(const sample* x)
    {
        return power_of_two_gain(energy(x, 1, 2 * fft_size)[0] / (2 * fft_size), 10);
    }

    /// 10-bit samples, the top 16 bits of each product, and a sum that is shifted back to 16 bits.
    double in_integers(const sample* x, symbol& turned) const
    {
        const float gain = unit_gain(x);
        iq<word> sum{};
        for (int n = 0; n < fft_size; ++n)
            sum = sum +
                  (times_conjugate(quantise(x[fft_size + n], gain, 10), quantise(x[n], gain, 10)) >>
                   4);
        const word angle = d_cordic.angle(saturate(sum >> 6, 16));
        for (int n = 0; n < fft_size; ++n) {
            const iq<word> back =
                d_cordic.rotate(quantise(x[fft_size + n], gain, 10) * 32, -(angle >> 6) * n);
            turned.set(n, { static_cast<float>(back.re), static_cast<float>(back.im) });
        }
        return static_cast<double>(angle) / 65536;
    }

    /// Products of neighbouring carriers turn a timing error into a phase that they all share.
    int whole_spacings(const symbol& carriers) const
    {
        const carrier_values& sent = legacy_tones().training;
        int best = 0;
        double best_score = -1;
        for (const int shift : { 0, -1, 1 }) {
            std::complex<double> sum;
            for (int i = 2; i < fft_size - 1; ++i) {
                sample product = carriers.get(i + shift) * std::conj(carriers.get(i + shift - 1));
                // With signs alone, each term is an XNOR.
                if (d_fixed_point)
                    product = { product.real() < 0 ? -1.0F : 1.0F,
                                product.imag() < 0 ? -1.0F : 1.0F };
                sum += product * (sent[i] * sent[i - 1]);
            }
            if (std::norm(sum) > best_score) {
                best_score = std::norm(sum);
                best = shift;
            }
        }
        return best;
    }

    bool d_fixed_point;
    std::unique_ptr<fft> d_fft;
    cordic d_cordic{ 16 };
};

/// A 32-bit phase accumulator, whose top 16 bits steer the CORDIC.
class cordic_nco : public nco
{
public:
    void rotate(const frame_tag& tag,
                std::int64_t offset,
                int count,
                const sample* in,
                sample* out) override
    {
        const float gain = power_of_two_gain(tag.power, 16);
        const auto step =
            static_cast<std::uint32_t>(std::llrint(std::ldexp(-tag.cfo_hz / tag.bandwidth_hz, 32)));
        std::uint32_t phase = step * static_cast<std::uint32_t>(offset);
        for (int n = 0; n < count; ++n, phase += step) {
            const iq<word> turned = d_cordic.rotate(quantise(in[n], gain, 16), phase >> 16);
            out[n] = { static_cast<float>(turned.re) / gain, static_cast<float>(turned.im) / gain };
        }
    }

private:
    cordic d_cordic{ 16 };
};

/// Two rounds of eight-point transforms, which need no multiplier, with 49 twiddles between them.
class troya_fft : public fft
{
public:
    troya_fft()
    {
        for (int i = 0; i < fft_size; ++i)
            d_twiddles[i] = phasor(-two_pi * i / fft_size);
    }

    void transform(symbol* symbols, int count) override
    {
        for (symbol* x = symbols; x != symbols + count; ++x) {
            std::array<eight, 8> middle;
            for (std::size_t l = 0; l < 8; ++l) {
                eight column;
                for (int m = 0; m < 8; ++m)
                    column[m] = x->get(static_cast<int>(l) + 8 * m);
                column = eight_points(column);
                for (std::size_t p = 0; p < 8; ++p)
                    middle[p][l] = column[p] * d_twiddles[l * p];
            }
            for (int p = 0; p < 8; ++p) {
                const eight row = eight_points(middle[p]);
                for (int q = 0; q < 8; ++q)
                    x->set((p + 8 * q + centre) % fft_size, row[q]);
            }
        }
    }

private:
    using eight = std::array<sample, 8>;

    static sample by_minus_j(sample x) { return { x.imag(), -x.real() }; }

    /// x * (1 - j) / sqrt(2), with 1 / sqrt(2) as six shifts: 0.707092.
    static sample by_eighth(sample x)
    {
        const sample y = x + by_minus_j(x);
        return y / 2.0F + y / 8.0F + y / 16.0F + y / 64.0F + y / 256.0F + y / 16384.0F;
    }

    static eight eight_points(const eight& x)
    {
        eight result;
        for (int odd = 0; odd < 2; ++odd) {
            std::array<sample, 4> y;
            for (int n = 0; n < 4; ++n)
                y[n] = odd == 0 ? x[n] + x[n + 4] : x[n] - x[n + 4];
            if (odd == 1)
                y = { y[0], by_eighth(y[1]), by_minus_j(y[2]), by_minus_j(by_eighth(y[3])) };
            result[odd] = y[0] + y[2] + (y[1] + y[3]);
            result[odd + 2] = y[0] - y[2] + by_minus_j(y[1] - y[3]);
            result[odd + 4] = y[0] + y[2] - (y[1] + y[3]);
            result[odd + 6] = y[0] - y[2] - by_minus_j(y[1] - y[3]);
        }
        return result;
    }

    std::array<sample, fft_size> d_twiddles;
};

} // namespace

std::unique_ptr<packet_detector> make_plateau_detector()
{
    return std::make_unique<plateau_detector>();
}
std::unique_ptr<symbol_timing> make_plateau_timing() { return std::make_unique<plateau_timing>(); }
std::unique_ptr<nco> make_cordic_nco() { return std::make_unique<cordic_nco>(); }
std::unique_ptr<fft> make_troya_fft() { return std::make_unique<troya_fft>(); }

std::unique_ptr<cfo_estimator> make_troya_estimator(bool fixed_point)
{
    return std::make_unique<troya_estimator>(fixed_point);
}

} // namespace gr::wlan::phy
