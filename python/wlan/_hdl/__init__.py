# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' circuits in Amaranth, a file for each, and what `gr_wlan hdl` writes around them.

Each gives the same words as its twin in lib/phy/ofdm/twins, which has the thresholds' reasons.
"""
