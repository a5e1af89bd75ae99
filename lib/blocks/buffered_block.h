// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pmt_values.h"
#include "wiring_check.h"

#include <gnuradio/block.h>
#include <phy/counts.h>
#include <phy/ofdm/frame_tag.h>

#include <map>
#include <optional>

namespace gr::wlan {

/// The scheduler's side of a block that holds items back. It hands the input over in runs between
/// tags, asks for output, and says when the stream has ended so that nothing held is lost. The
/// virtual functions run with d_setlock held.
class buffered_block : virtual public gr::block
{
public:
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) final;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) final;

protected:
    buffered_block();

    /// Forgets the stream that has ended, before another starts.
    virtual void reset() = 0;
    /// The tag is on the next item of input 0.
    virtual void take_tag(const gr::tag_t& tag) = 0;
    /// Takes at least one of `count` items from each input, and returns how many.
    virtual int take(const gr_vector_const_void_star& in, int count) = 0;
    virtual void end_of_input() {}
    /// While this is true and no items come, catch_up() is called again and again.
    virtual bool is_behind() const { return false; }
    virtual void catch_up() {}
    /// While this is true, nothing more is taken.
    virtual bool holds_output() const { return false; }
    /// Writes up to `room` items to each output, and returns how many.
    virtual int give(const gr_vector_void_star& /*out*/, int /*room*/) { return 0; }
    /// Runs after each call from the scheduler, with the lock released.
    virtual void after_work() {}

    void buffer_outputs(long items);
    /// The index of the next item to take.
    std::int64_t taken() const { return d_taken; }
    bool ended() const { return d_ended; }
    /// For `give`: tags the item `index` places after the first that it writes.
    void give_tag(int index, gr::tag_t tag, unsigned port = 0);

    struct tagged_frame {
        phy::frame_tag tag;
        dict_entries dict;
    };
    /// The frame tag in `dict`, or nothing if it is malformed, which is counted and logged.
    std::optional<tagged_frame> parse(const pmt::pmt_t& dict, bool needs_fields);
    void reject(const std::string& cause);
    /// The named entries of d_tally, and "bad_tag".
    std::map<std::string, std::int64_t> tally_of(std::initializer_list<std::string_view> names);

    phy::counts d_tally;
    wiring_check d_wiring{ *this, d_logger };

private:
    void ask_for_long_input_buffer();
    bool input_is_done(int available) const;
    void give_all(gr_vector_void_star& out, int room);

    std::int64_t d_taken = 0;
    std::int64_t d_bad_tags = 0;
    int d_given = 0;     ///< in this call
    int d_left_over = 0; ///< items taken but not consumed
    bool d_ended = false;
    std::vector<gr::tag_t> d_input_tags;
};

} // namespace gr::wlan
