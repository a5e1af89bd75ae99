// SPDX-License-Identifier: GPL-3.0-or-later

#include "residual.h"

#include "joints.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// In samples of a channel. A frame is fitted in pieces of about 0.4 ms: an indoor channel lasts
/// that long, and the fit takes in under 1% of what lies beneath.
constexpr int usual_piece = 8192, longest_piece = usual_piece * 3 / 2;
/// Fewer samples would not tell their own channel.
constexpr int shortest_piece = 128;

} // namespace

residual::residual(
    band_cutter& input, canceller& fitter, int tiles, double offset, std::int64_t first)
    : d_input(input), d_canceller(fitter), d_tiles(tiles), d_offset(offset)
{
    d_samples.restart(first - std::int64_t{ look_back } * tiles);
}

void residual::add(const transmission& heard, std::int64_t start, int length, double carrier)
{
    const auto is_weaker = [&](const known_frame& each) { return each.heard->power < heard.power; };
    const std::int64_t first = d_samples.begin() + canceller::reach * d_tiles;
    const auto done = static_cast<int>(std::clamp<std::int64_t>(first - start, 0, length));
    d_frames.insert(std::find_if(d_frames.begin(), d_frames.end(), is_weaker),
                    { &heard, start, done, length, carrier });
}

bool residual::has(const transmission& heard) const
{
    return std::any_of(d_frames.begin(), d_frames.end(),
                       [&](const known_frame& each) { return each.heard == &heard; });
}

bool residual::cover(std::int64_t end, bool has_ended)
{
    if (!has_ended && !d_input.can_cut(d_tiles, d_offset, end))
        return false;
    d_input.cut(d_tiles, d_offset, end, d_samples);
    return true;
}

int residual::next_piece(const known_frame& frame) const
{
    const int steered = frame.heard->replica->steered_from * d_tiles;
    const int left = (frame.done < steered ? steered : frame.length) - frame.done;
    return left <= longest_piece * d_tiles ? left : usual_piece * d_tiles;
}

/// Returns how many samples it has fitted, in all its streams and tries.
int residual::subtract(const known_frame& frame, int count, sample* samples)
{
    replica& sent = *frame.heard->replica;
    replica::stretch piece{ d_tiles, frame.carrier, frame.done, count };
    sent.render(piece, d_sent);
    sample* const first = samples - canceller::reach * d_tiles / 2;
    d_before.assign(first, samples + count + canceller::reach * d_tiles);
    d_canceller.subtract(d_sent, d_tiles, sent.clock, samples);
    const int work = count * static_cast<int>(d_sent.streams.size());
    const joint_residue residue(d_sent.joints, d_tiles, samples);
    piece.cyclic_shift = residue.cyclic_shift(frame.heard->power);
    if (piece.cyclic_shift == 0 || d_sent.streams.size() != 1) {
        residue.blank(samples);
        return work;
    }

    // An antenna with a cyclic shift differs from an early path only around the joints. So that
    // difference becomes a second stream.
    sent.render(piece, d_shifted);
    std::vector<sample>& difference = d_sent.streams.emplace_back(d_shifted.streams[0]);
    for (int n = 0; n < count; ++n)
        difference[n] -= d_sent.streams[0][n];
    std::copy(d_before.begin(), d_before.end(), first);
    d_canceller.subtract(d_sent, d_tiles, sent.clock, samples);
    joint_residue(d_sent.joints, d_tiles, samples).blank(samples);
    return work + 2 * count;
}

bool residual::extend(std::int64_t end, bool has_ended, double& work)
{
    const int reach = canceller::reach * d_tiles;
    const auto is_left = [](const known_frame& frame) { return frame.done < frame.length; };
    for (auto frame = d_frames.begin(); frame != d_frames.end(); ++frame) {
        // A stronger frame goes first, over all of the weaker ones' next pieces.
        const std::int64_t target =
            end + reach +
            std::count_if(frame + 1, d_frames.end(), is_left) * longest_piece * d_tiles;
        const replica& sent = *frame->heard->replica;
        while (is_left(*frame) && frame->start + frame->done < target) {
            const int count = next_piece(*frame);
            const std::int64_t first =
                frame->start + frame->done - std::llround(sent.clock * (frame->done + count / 2.0));
            if (!cover(first + count + reach, has_ended))
                return false;
            if (count >= shortest_piece * d_tiles && first - reach / 2 >= d_samples.begin())
                work += subtract(*frame, count, d_samples.at(first));
            frame->done += count;
        }
    }
    return cover(end, has_ended);
}

} // namespace gr::wlan::phy
