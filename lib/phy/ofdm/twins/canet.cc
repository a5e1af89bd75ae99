// SPDX-License-Identifier: GPL-3.0-or-later

#include "parts.h"
#include "phy/ofdm/papers/papers.h"
#include "phy/ofdm/papers/shift_add_correlator.h"
#include "twin.h"

namespace gr::wlan::phy::twins {
namespace {

/// re, im, search -> difference, energy, found
class canet : public twin
{
public:
    canet() : twin(3, 3, 0) {}

    void push(const word* in, word* out) override
    {
        const iq<word> x{ in[0], in[1] };
        iq<word> earlier = x, sum{};
        for (delay_line<iq<word>>& period : d_periods)
            sum = sum + (earlier = period.push(earlier));
        const word difference = d_difference.push(squared(x - (sum >> 2)));
        const word energy = d_energy.push(squared(x));

        d_time = in[2] != 0 ? 0 : std::min(d_time + 1, idle);
        if (d_time == 0)
            d_search = {};
        coarse(difference > share_of(energy, threshold));
        out[0] = difference;
        out[1] = energy;
        out[2] = d_search.left == 1;
        d_search.left = std::max(d_search.left - 1, 0);
        fine(squared(d_correlator.push(x)));
    }

private:
    void coarse(bool has_changed)
    {
        if (d_search.since_crossing)
            ++*d_search.since_crossing;
        else if (has_changed && d_time >= first_metric && d_time <= last_metric)
            d_search.since_crossing = 0;
    }

    /// The correlator is full 15 samples into the search, and a period ends every 16 from there.
    void fine(word power)
    {
        const int place = (d_time + 1) % short_period;
        const bool adds = d_time >= 2 * short_period - 1 && d_time < idle;
        const word folded = d_folded[place] = power + (adds ? d_folded[place] : 0);
        if (place == 0 || folded > d_largest) {
            d_largest = folded;
            d_place = place;
        }
        if (d_time == idle) {
            d_search.since_crossing.reset();
        } else if (place == short_period - 1 && d_search.since_crossing && !d_search.is_done &&
                   *d_search.since_crossing + d_place >= short_period - 1) {
            d_search.is_done = true;
            d_search.left = d_place + 1;
        }
    }

    /// The paper's 0.4.
    static constexpr int threshold = 26;
    /// Samples into the search: the metric needs 80, and is tried at 80 places.
    static constexpr int first_metric = 79, last_metric = 158, idle = last_metric + 17;

    struct search {
        std::optional<int> since_crossing;
        bool is_done = false;
        int left = 0; ///< samples until the guard's last
    };

    std::vector<delay_line<iq<word>>> d_periods{ 4, delay_line<iq<word>>(short_period) };
    moving_sum<word> d_difference{ short_period }, d_energy{ 2 * short_period };
    shift_add_correlator<word> d_correlator{ canet_signs() };
    std::array<word, short_period> d_folded{};
    word d_largest = 0;
    int d_time = idle, d_place = 0;
    search d_search;
};

} // namespace

std::unique_ptr<twin> make_canet() { return std::make_unique<canet>(); }

} // namespace gr::wlan::phy::twins
