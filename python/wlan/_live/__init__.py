# SPDX-License-Identifier: GPL-3.0-or-later
"""Reception from a radio.

`driver` runs in a process of its own, `radio_process` is the handle to it, and `link` is what the
two exchange. `session` decodes what arrives.
"""
