// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/expect.h"
#include "phy/types.h"

namespace gr::wlan::phy {

/// A frame's values as [symbol][stream][tile of 64 carriers], from the first long
/// training symbol on. With one stream and one tile, it is a plain list of symbols.
template <typename tile>
class grid
{
public:
    /// The values are left as they happen to be.
    void resize(int symbols, int streams = 1, int tiles = 1)
    {
        expect(symbols >= 0 && streams > 0 && tiles > 0, "a grid of a positive size");
        d_symbols = symbols;
        d_streams = streams;
        d_tiles = tiles;
        d_values.resize(static_cast<std::size_t>(symbols) * streams * tiles);
    }

    template <typename other>
    void resize_as(const grid<other>& model)
    {
        resize(model.symbols(), model.streams(), model.tiles());
    }

    int symbols() const { return d_symbols; }
    int streams() const { return d_streams; }
    int tiles() const { return d_tiles; }

    /// The first tile of a symbol. The others follow it.
    tile& operator[](int number) { return d_values[place(number)]; }
    const tile& operator[](int number) const { return d_values[place(number)]; }

    void expect_shape(int symbols, int tiles) const
    {
        expect(d_symbols == symbols && d_streams == 1 && d_tiles == tiles,
               "the layout's symbols and tiles, of one stream");
    }

    tile* data() { return d_values.data(); }
    const tile* data() const { return d_values.data(); }

private:
    std::size_t place(int number) const
    {
        return static_cast<std::size_t>(number) * d_streams * d_tiles;
    }

    int d_symbols = 0, d_streams = 1, d_tiles = 1;
    std::vector<tile> d_values;
};

inline void scale_rows(const carrier_values& given, int count, carrier_values* rows)
{
    const carrier_values shares = given; // which the rows then cannot overlap
    for (int row = 0; row < count; ++row)
        for (int i = 0; i < fft_size; ++i)
            rows[row][i] *= shares[i];
}

} // namespace gr::wlan::phy
