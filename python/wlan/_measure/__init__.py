# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal analyser's job: how good each OFDM transmitter in a capture is.

The receiver only says where each frame lies and what it held. All that is measured comes from the
capture's own samples, so none of the receiver's corrections can hide a fault.
"""
