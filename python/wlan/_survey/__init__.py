# SPDX-License-Identifier: GPL-3.0-or-later
"""Who is on the air, for `gr_wlan survey` and the Station Table.

`survey` joins frames into `ppdus`, and gives each to the `census` of networks and stations and to
the channels' `load`. Where there are samples, `decoder` also feeds `energy`. The result is a
`report`, which `rows` words for the widget and for the terminal's `text`.
"""
