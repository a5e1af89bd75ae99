# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph on a file of complex floats, and prints how many good frames it gave.

    _flowgraphs.py receiver|stages|gr-ieee802-11|gr-ieee802-11:sta|gr-ieee80211[:2x2] FILE

The peers are wired, and set, as in their own examples. For 2x2, the antennas' samples alternate.
"""

import importlib.util
import itertools
import os
import sys
import threading
from typing import Any

from gnuradio import blocks, fft, gr

PEER_MODULES = {"gr-ieee802-11": "ieee802_11", "gr-ieee80211": "gnuradio.ieee80211"}
TAIL = 60_000
"""Samples of silence that have to end a file, as the peers do not flush its last frames."""
_CARRIER_HZ = 5.8e9


def installed_peers() -> list[str]:
    return [name for name, module in PEER_MODULES.items() if importlib.util.find_spec(module)]


def command(name: str) -> list[str]:
    return [sys.executable, __file__, name]


def _ours(top: gr.top_block, source: Any, name: str) -> tuple[Any, str]:
    from gnuradio import wlan

    names = ["receiver"] if name == "receiver" else ["conditioner", *wlan.methods(), "decoder"]
    chain = [getattr(wlan, each)() for each in names]
    for before, after in itertools.pairwise([source, *chain]):
        for port in range(after.input_signature().min_streams()):
            top.connect((before, port), (after, port))
    return chain[-1], "frames"


def _repetition(top: gr.top_block, source: Any, conjugated: int) -> tuple[Any, Any, Any]:
    """The input 16 samples late, its correlation with that, and the correlation over the power."""
    late, product = blocks.delay(gr.sizeof_gr_complex, 16), blocks.multiply_conjugate_cc()
    summed, share = blocks.moving_average_cc(48, 1, 4000), blocks.divide_ff()
    top.connect(source, late, (product, conjugated))
    top.connect(source, (product, 1 - conjugated))
    top.connect(product, summed, blocks.complex_to_mag(), share)
    power = blocks.moving_average_ff(64, 1, 4000)
    top.connect(source, blocks.complex_to_mag_squared(), power, (share, 1))
    return late, summed, share


def _ieee802_11(top: gr.top_block, source: Any, name: str) -> tuple[Any, str]:
    import ieee802_11 as peer

    coarse, fine = peer.sync_short(0.56, 2, False, False), peer.sync_long(320, False, False)
    for port, block in enumerate(_repetition(top, source, conjugated=1)):
        top.connect(block, (coarse, port))
    top.connect(coarse, blocks.delay(gr.sizeof_gr_complex, 320), (fine, 1))
    method = peer.Equalizer(3 if name.endswith(":sta") else 0)
    equalizer = peer.frame_equalizer(method, _CARRIER_HZ, 20e6, False, False)
    vectors, last = blocks.stream_to_vector(gr.sizeof_gr_complex, 64), peer.decode_mac(False, False)
    top.connect(coarse, fine, vectors, fft.fft_vcc(64, True, [], True, 1), equalizer, last)
    return last, "out"


def _ieee80211(top: gr.top_block, source: Any, name: str) -> tuple[Any, str]:
    from gnuradio import ieee80211 as peer

    if name.endswith(":2x2"):
        header, demodulator = peer.signal2(), peer.demod2()
        pairs, source = source, blocks.deinterleave(gr.sizeof_gr_complex)
        top.connect(pairs, source)
        top.connect((source, 1), (header, 2))
        top.connect((header, 1), (demodulator, 1))
    else:
        header, demodulator = peer.signal(), peer.demod(0, 2)
    _, summed, share = _repetition(top, source, conjugated=0)
    timing, last = peer.sync(), peer.decode(False)
    top.connect(share, peer.trigger(), timing, header, demodulator, last)
    for block, inlet in ((summed, (timing, 1)), (source, (timing, 2)), (source, (header, 1))):
        top.connect(block, inlet)
    return last, "out"


def main(name: str, path: str) -> None:
    wirings = {"gr-ieee802-11": _ieee802_11, "gr-ieee80211": _ieee80211}
    top, store = gr.top_block(), blocks.message_debug()
    source = blocks.file_source(gr.sizeof_gr_complex, path)
    top.msg_connect(*wirings.get(name.split(":")[0], _ours)(top, source, name), store, "store")
    top.start()
    waiting, read = threading.Thread(target=top.wait, daemon=True), -1
    waiting.start()
    # A peer may never finish a file's last frame.
    while waiting.is_alive() and read != (read := source.nitems_written(0)):
        waiting.join(1)
    print(f"\n{store.num_messages()} good frames", file=sys.stderr, flush=True)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
