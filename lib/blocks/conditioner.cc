// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/conditioner.h>

#include "ports.h"
#include "sample_stage.h"

#include <phy/frontend/conditioner.h>

namespace gr::wlan {
namespace {

class conditioner_impl : public conditioner, public sample_stage
{
public:
    explicit conditioner_impl(phy::conditioner_options options)
        : gr::block("wlan_conditioner", ports::samples(), ports::samples()),
          sample_stage(false),
          d_options(options),
          d_conditioner(std::make_unique<phy::conditioner>(options, 0, d_tally))
    {
    }

    void set_remove_dc(bool remove_dc) override { set(d_options.remove_dc, remove_dc); }
    void set_remove_spurs(bool remove_spurs) override { set(d_options.remove_spurs, remove_spurs); }
    void set_balance_iq(bool balance_iq) override { set(d_options.balance_iq, balance_iq); }
    std::map<std::string, std::int64_t> counts() override
    {
        return tally_of({ "blanked_samples" });
    }

private:
    void set(bool& option, bool value)
    {
        const gr::thread::scoped_lock guard(d_setlock);
        option = value;
        d_conditioner->set_options(d_options);
    }

    void reset() override
    {
        sample_stage::reset();
        d_conditioner = std::make_unique<phy::conditioner>(d_options, 0, d_tally);
    }

    void append(const phy::sample* samples, int count) override
    {
        d_conditioner->push(samples, count, d_samples);
    }

    void end_of_input() override
    {
        d_conditioner->finish(d_samples);
        sample_stage::end_of_input();
    }

    std::int64_t advance() override { return d_samples.end(); }

    phy::conditioner_options d_options;
    std::unique_ptr<phy::conditioner> d_conditioner;
};

} // namespace

conditioner::sptr conditioner::make(bool remove_dc, bool remove_spurs, bool balance_iq)
{
    return gnuradio::make_block_sptr<conditioner_impl>(
        phy::conditioner_options{ remove_dc, remove_spurs, balance_iq });
}

} // namespace gr::wlan
