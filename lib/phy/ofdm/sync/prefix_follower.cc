// SPDX-License-Identifier: GPL-3.0-or-later

#include "prefix_follower.h"

#include <numeric>

namespace gr::wlan::phy {
namespace {

/// 40 ppm is a quarter of a channel's sample in so many symbols. Those that are measured come
/// first.
constexpr int check_interval = 24, symbols_measured = 6;
/// In samples of a channel: a place is judged with those this near, as paths spread,
constexpr int near = 2;
/// and a later check moves the window no further than this.
constexpr int largest_move = 2;
constexpr int most_places = fft_size + 2 * near + 1;

/// Of the window's starts from `lowest` to `highest` samples of a channel off `usual`, the cleanest
/// for the symbols from `number` on; 0 unless it is plainly better.
int cleanest_move(
    frame_source& source, const frame_tag& tag, int number, int usual, int lowest, int highest)
{
    const field& data = tag.layout.back();
    const int width = data.channels(), span = (highest - lowest + 2 * near + 1) * width;
    const int count = std::min(symbols_measured, data.symbols - number);
    std::array<float, most_places> unlike{};
    for (int n = number; n < number + count; ++n) {
        const int start = data.offset_of(n) + usual + (lowest - near) * width;
        const sample* const early = source.read(tag, start, data.fft_points() + span);
        const sample* const late = early + data.fft_points();
        for (int i = 0; i < span; ++i)
            unlike[i >> width / 2] += power_of(late[i] - early[i]);
    }
    const auto around = [&](int move) {
        const float* const first = &unlike[move - lowest];
        return std::accumulate(first, first + 2 * near + 1, 0.0F);
    };
    int best = 0;
    for (int move = lowest; move <= highest; ++move)
        best = around(move) < around(best) ? move : best;
    // Noise alone makes one place seem this much cleaner now and then, and a move is then harmless.
    const float significant = 1 + 3 / std::sqrt(static_cast<float>((2 * near + 1) * count * width));
    return around(best) * significant < around(0) ? best * width : 0;
}

} // namespace

void follow_prefixes(frame_source& source, frame_tag& tag)
{
    const field& data = tag.layout.back();
    if (data.kind != field_kind::data)
        return;
    const int width = data.channels();
    const int move = cleanest_move(source, tag, 0, -data.advance,
                                   (data.advance - data.prefix) / width, data.advance / width);
    for (field& part : tag.layout)
        part.advance -= move;

    const int limit = frame_source::max_shift * width / 2;
    for (int n = check_interval, shift = 0; n < data.symbols; n += check_interval) {
        const int moved = shift + cleanest_move(source, tag, n, shift - data.advance, -largest_move,
                                                largest_move);
        if (moved != shift && std::abs(moved) <= limit)
            tag.window_shifts.push_back({ tag.layout[0].symbols + n, shift = moved });
    }
}

} // namespace gr::wlan::phy
