# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the insides of a capture's longest frame: look_inside.py [CAPTURE [PICTURE]]"""

import sys
from pathlib import Path

from gnuradio import wlan
from matplotlib import pyplot

capture = wlan.open_capture(sys.argv[1] if sys.argv[1:] else Path(__file__).parent / "example.cf32")
found = wlan.dissect(capture.read(), sample_rate_hz=capture.sample_rate_hz)
if not found:
    sys.exit("no frame was found; gr_wlan inspect may tell why")
inside = max(found, key=lambda each: each.soft_bits.size)
is_data = ~inside.is_pilot

figure, axes = pyplot.subplots(1, 4, figsize=(14, 3.6), layout="constrained")
figure.suptitle(f"{inside.frames[0].format}, {inside.modulation}: EVM {inside.evm_db:.1f} dB")
points = inside.points[..., is_data].ravel()
axes[0].plot(points.real, points.imag, ".", ms=2)
axes[0].set(title="Equalized points", xlim=(-1.5, 1.5), ylim=(-1.5, 1.5), aspect="equal")
axes[1].plot(inside.pilot_phases_rad)
axes[1].set(title="Pilot phase", xlabel="Symbol", ylabel="Radians")
axes[2].plot(inside.carriers, inside.carrier_evm_db.T, ".")
axes[2].set(title="EVM by carrier", xlabel="Carrier", ylabel="dB")
axes[3].hist(inside.soft_bits[:, :, is_data].ravel(), 101)
axes[3].set(title="Soft bits", xlabel="Log-likelihood ratio")
if sys.argv[2:]:
    figure.savefig(sys.argv[2])
else:
    pyplot.show()
