// SPDX-License-Identifier: GPL-3.0-or-later

// Stands in for libhackrf under the real SoapyHackRF module, and touches no USB.
//
// HACKRF_STAND_IN holds the options in air.h, with commas between them, or:
//   refuses=MHZ   hackrf_set_freq fails there
//   amp_is_stuck  hackrf_set_amp_enable fails

#include "air.h"

#include <SoapySDR/Types.hpp>
#include <libhackrf/hackrf.h>

#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <thread>

struct hackrf_device {
    air heard{ SoapySDR::KwargsFromString(std::getenv("HACKRF_STAND_IN")) };
    std::atomic<double> frequency_hz = 0;
    double rate_hz = 10e6;
    size_t position = 0;
    bool has_amp_on = false, has_bias_on = false;
    std::atomic<bool> is_streaming = false;
    std::thread usb;
};

namespace {

constexpr size_t transfer_samples = 131072;

void stream(hackrf_device* radio, hackrf_sample_block_cb_fn callback, void* context)
{
    std::vector<sample> samples(transfer_samples);
    std::vector<int8_t> bytes(2 * transfer_samples);
    const std::chrono::nanoseconds period(
        std::llround(1e9 * transfer_samples / radio->rate_hz / radio->heard.number("speed", 1)));
    for (auto due = std::chrono::steady_clock::now() + period; radio->is_streaming; due += period) {
        radio->heard.hear(radio->frequency_hz, radio->position, samples.data(), samples.size());
        radio->position += transfer_samples;
        const auto* values = reinterpret_cast<const float*>(samples.data());
        for (size_t i = 0; i < bytes.size(); ++i)
            bytes[i] = static_cast<int8_t>(std::min(std::max(values[i] * 128, -128.0F), 127.0F));
        std::this_thread::sleep_until(due);
        hackrf_transfer transfer{};
        transfer.device = radio;
        transfer.buffer = reinterpret_cast<uint8_t*>(bytes.data());
        transfer.buffer_length = transfer.valid_length = static_cast<int>(bytes.size());
        transfer.rx_ctx = context;
        if (radio->is_streaming)
            callback(&transfer);
    }
}

/// As in the real library, a value that is too high is refused.
int set(hackrf_device* radio, const char* setting, uint32_t value, uint32_t highest)
{
    if (value > highest)
        return HACKRF_ERROR_INVALID_PARAM;
    radio->heard.logged(setting, value);
    return HACKRF_SUCCESS;
}

} // namespace

int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }
const char* hackrf_error_name(hackrf_error) { return "Pipe error"; }
const char* hackrf_board_id_name(hackrf_board_id) { return "HackRF One"; }

hackrf_device_list_t* hackrf_device_list()
{
    static hackrf_device_list_t list;
    list.devicecount = std::getenv("HACKRF_STAND_IN") ? 1 : 0;
    return &list;
}
void hackrf_device_list_free(hackrf_device_list_t*) {}
int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** radio)
{
    return hackrf_open_by_serial("", radio);
}
int hackrf_open_by_serial(const char*, hackrf_device** radio)
{
    *radio = new hackrf_device;
    return HACKRF_SUCCESS;
}
int hackrf_close(hackrf_device* radio)
{
    hackrf_stop_rx(radio);
    radio->heard.logged("closed", 1);
    delete radio;
    return HACKRF_SUCCESS;
}

int hackrf_board_id_read(hackrf_device*, uint8_t* id)
{
    *id = 2;
    return HACKRF_SUCCESS;
}
int hackrf_version_string_read(hackrf_device*, char* version, uint8_t length)
{
    std::snprintf(version, length, "stand-in");
    return HACKRF_SUCCESS;
}
int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers)
{
    *numbers = { { 1, 2 }, { 0, 0, 3, 4 } };
    return HACKRF_SUCCESS;
}
int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value)
{
    *value = 0x51; // the internal clock
    return HACKRF_SUCCESS;
}

int hackrf_set_freq(hackrf_device* radio, uint64_t frequency_hz)
{
    if (frequency_hz / 1'000'000 == radio->heard.whole("refuses", 0))
        return HACKRF_ERROR_LIBUSB;
    radio->frequency_hz = static_cast<double>(radio->heard.logged("frequency", frequency_hz));
    return HACKRF_SUCCESS;
}
int hackrf_set_sample_rate(hackrf_device* radio, double rate_hz)
{
    radio->rate_hz = rate_hz;
    radio->heard.logged("rate", std::lround(rate_hz));
    // The real one also picks a filter of three quarters of the rate.
    return set(radio, "filter", static_cast<uint32_t>(0.75 * rate_hz), 28'000'000);
}
int hackrf_set_baseband_filter_bandwidth(hackrf_device* radio, uint32_t width_hz)
{
    return set(radio, "filter", width_hz, 28'000'000);
}
uint32_t hackrf_compute_baseband_filter_bw(uint32_t width_hz) { return width_hz; }
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t width_hz) { return width_hz; }

// The real ones drop the low bits too.
int hackrf_set_lna_gain(hackrf_device* radio, uint32_t db)
{
    return set(radio, "LNA", db & ~7U, 40);
}
int hackrf_set_vga_gain(hackrf_device* radio, uint32_t db)
{
    return set(radio, "VGA", db & ~1U, 62);
}
int hackrf_set_amp_enable(hackrf_device* radio, uint8_t is_on)
{
    if (radio->heard.has("amp_is_stuck"))
        return HACKRF_ERROR_LIBUSB;
    radio->has_amp_on = is_on;
    return set(radio, "AMP", is_on, 1);
}
int hackrf_set_antenna_enable(hackrf_device* radio, uint8_t is_on)
{
    radio->has_bias_on = is_on;
    return HACKRF_SUCCESS;
}

int hackrf_start_rx(hackrf_device* radio, hackrf_sample_block_cb_fn callback, void* context)
{
    if (radio->is_streaming.exchange(true))
        return HACKRF_ERROR_BUSY;
    radio->heard.logged("streams_with_amp", radio->has_amp_on);
    radio->heard.logged("streams_with_bias", radio->has_bias_on);
    radio->usb = std::thread(stream, radio, callback, context);
    return HACKRF_SUCCESS;
}
int hackrf_stop_rx(hackrf_device* radio)
{
    if (radio->is_streaming.exchange(false))
        radio->usb.join();
    radio->has_amp_on = radio->has_bias_on = false; // as the firmware does
    return HACKRF_SUCCESS;
}
int hackrf_is_streaming(hackrf_device* radio)
{
    return radio->is_streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}

// The module links against these, and a receiver must never call them.
int hackrf_set_txvga_gain(hackrf_device*, uint32_t) { std::abort(); }
int hackrf_start_tx(hackrf_device*, hackrf_sample_block_cb_fn, void*) { std::abort(); }
int hackrf_stop_tx(hackrf_device*) { std::abort(); }
