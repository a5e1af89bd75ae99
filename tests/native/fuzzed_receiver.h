// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "random.h"

#include <phy/frontend/observer.h>
#include <phy/json.h>
#include <phy/ofdm/methods.h>
#include <phy/receiver.h>

#include <algorithm>

/// Each stage gets another method than its default a third of the time.
inline void draw_methods(receiver_options& options)
{
    for (const auto& [stage, names] : method_names())
        if (one_in(3))
            options.methods[stage] = names[below(names.size())];
}

/// Half of the time none, or else one of each kind.
inline const observer* any_observer()
{
    static const observer kinds[] = { { 100 }, {}, { 0, [](const std::string&, insides&) {} } };
    return one_in(2) ? nullptr : &kinds[below(std::size(kinds))];
}

/// What holds of any frame, whatever was on the air.
inline void check_frame(const frame& record, const std::vector<bytes>& sent)
{
    std::string text;
    append_json(record, text);
    check(text.back() == '}' && text.find("nan") == std::string::npos, "bad JSON");
    check(!record.fcs_ok || std::find(sent.begin(), sent.end(), record.mpdu) != sent.end(),
          "a frame that was never sent has a good FCS");
}

inline bool has_good(const std::vector<frame>& frames, const bytes& mpdu)
{
    return std::any_of(frames.begin(), frames.end(),
                       [&](const frame& each) { return each.fcs_ok && each.mpdu == mpdu; });
}
