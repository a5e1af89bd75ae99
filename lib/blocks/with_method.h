// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tag_codec.h"

#include <phy/ofdm/methods.h>

namespace gr::wlan {

/// Implements a public stage's choice of method, whose kind is `interface`.
template <typename public_block, typename interface>
class with_method : public public_block
{
public:
    void set_method(const std::string& method) final
    {
        const std::string name = phy::checked_method(phy::stage_name<interface>(), method);
        std::unique_ptr<interface> made = phy::make_method<interface>(name);
        const gr::thread::scoped_lock guard(this->d_setlock);
        d_author.method = pmt::intern(name);
        d_method = std::move(made);
    }

    std::string method() final
    {
        const gr::thread::scoped_lock guard(this->d_setlock);
        return pmt::symbol_to_string(d_author.method);
    }

protected:
    with_method(tag_part part, const std::string& method)
        : d_author{ part, pmt::intern(phy::stage_name<interface>() + "_method"), {} }
    {
        set_method(method);
    }

    /// `dict` with this stage's results from `tag`, and the name of its method.
    pmt::pmt_t with_results(const dict_entries& dict, const phy::frame_tag& tag) const
    {
        return write_frame_tag(dict, tag, d_author);
    }

    std::unique_ptr<interface> d_method;

private:
    tag_author d_author;
};

} // namespace gr::wlan
