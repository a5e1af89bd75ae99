// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What the stand-in radios share: their options, their log, and the files that are on the air.
//
//   file=PATH      complex floats
//   file_MHZ=PATH  what is heard when tuned to MHZ, in place of `file`
//   columns=2      the files alternate between two antennas; else both hear the same
//   repeat=N       plays N times (1), and then gives zeros; 0 is for ever
//   speed=X        runs X times as fast as the sample rate
//   log=PATH       writes each setting there

#include <algorithm>
#include <cmath>
#include <complex>
#include <fstream>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

using sample = std::complex<float>;

class air
{
public:
    explicit air(std::map<std::string, std::string> options)
        : d_options(std::move(options)), d_log(text("log"), std::ios::app)
    {
        d_files["file"] = read_columns(text("file"));
        for (const auto& [key, path] : d_options)
            if (key.rfind("file_", 0) == 0)
                d_files[key] = read_columns(path);
    }

    bool has(const std::string& key) const { return d_options.count(key) > 0; }
    std::string text(const std::string& key) const { return has(key) ? d_options.at(key) : ""; }
    double number(const std::string& key, double fallback) const
    {
        return has(key) ? std::stod(text(key)) : fallback;
    }
    size_t whole(const std::string& key, double fallback) const
    {
        return static_cast<size_t>(number(key, fallback));
    }

    template <typename T>
    T logged(const std::string& setting, T value)
    {
        d_log << setting << ' ' << value << '\n' << std::flush;
        return value;
    }

    /// How many of `count` samples from `position` on are still the file's.
    size_t left(double frequency_hz, size_t position, size_t count) const
    {
        const size_t end = whole("repeat", 1) * heard(frequency_hz, 0).size();
        return end == 0 ? count : std::min(count, end - std::min(end, position));
    }

    void
    hear(double frequency_hz, size_t position, sample* out, size_t count, size_t antenna = 0) const
    {
        const auto& samples = heard(frequency_hz, antenna);
        const size_t played = left(frequency_hz, position, count);
        for (size_t done = 0; done < played;) {
            const size_t offset = (position + done) % samples.size();
            const size_t size = std::min(played - done, samples.size() - offset);
            std::copy_n(&samples[offset], size, out + done);
            done += size;
        }
        std::fill(out + played, out + count, sample{});
    }

private:
    static std::vector<sample> read_samples(const std::string& path)
    {
        std::ifstream file(path, std::ios::binary | std::ios::ate);
        if (!file || file.tellg() < static_cast<std::streamoff>(sizeof(sample)))
            throw std::runtime_error("replay: no samples in " + path);
        std::vector<sample> samples(static_cast<size_t>(file.tellg()) / sizeof(sample));
        file.seekg(0).read(reinterpret_cast<char*>(samples.data()),
                           static_cast<std::streamsize>(samples.size() * sizeof(sample)));
        return samples;
    }

    std::vector<std::vector<sample>> read_columns(const std::string& path) const
    {
        auto samples = read_samples(path);
        if (!has("columns"))
            return { std::move(samples) };
        std::vector<std::vector<sample>> columns(whole("columns", 1));
        for (size_t i = 0; i < samples.size() - samples.size() % columns.size(); ++i)
            columns[i % columns.size()].push_back(samples[i]);
        return columns;
    }

    const std::vector<sample>& heard(double frequency_hz, size_t antenna) const
    {
        const auto found = d_files.find("file_" + std::to_string(std::lround(frequency_hz / 1e6)));
        const auto& columns = found == d_files.end() ? d_files.at("file") : found->second;
        return columns[antenna % columns.size()];
    }

    std::map<std::string, std::string> d_options;
    std::ofstream d_log;
    std::map<std::string, std::vector<std::vector<sample>>> d_files;
};
