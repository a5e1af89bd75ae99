# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes the manual's pictures of the examples: xvfb-run -a ./dev python tools/make_pictures.py"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from drive_flowgraph import EXAMPLES, compile_example, run_until, start_qt

PICTURES = {
    "canvas": ("replay", "replay_stages", "monitor"),
    "window": ("replay_stages", "monitor", "detectors", "loopback"),
    "tree": ("block",),
}
# A window's first size depends on the screen. These are narrow enough for a page.
SIZES = {
    "replay_stages": (1400, 900),
    "monitor": (1600, 900),
    "detectors": (1000, 760),
    "loopback": (1280, 680),
}
CAPTURES = {
    "replay_stages": "example.cf32",
    "monitor": "ac_5210MHz_80Msps.cf32",
    "detectors": "example.cf32",
}
# The monitor is caught at a frame that fills both its plots.
MONITOR_SHOWS = "VHT80"


def start_grc() -> Any:
    """Its platform, with all blocks loaded."""
    import gi

    gi.require_version("Gtk", "3.0")
    gi.require_version("PangoCairo", "1.0")
    from gi.repository import Gtk
    from gnuradio import gr
    from gnuradio.grc.gui.Platform import Platform

    # isort: split
    from gnuradio.grc.gui import Actions  # after Platform, or imports go in a circle
    from gnuradio.grc.gui.MainWindow import MainWindow

    application = Gtk.Application()
    application.register()
    application.set_default()
    # The canvas looks for a window of this kind, to hang its menu on.
    Gtk.ApplicationWindow.__init__(MainWindow.__new__(MainWindow), application=application)
    for name_in_grc, action in vars(Actions).items():
        if name_in_grc.startswith("TOGGLE_"):
            action.set_active(bool(action.default))
    platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
    platform.build_library()
    return platform


def block_tree() -> Any:
    """GRC's own panel, with only our blocks in it."""
    platform = start_grc()
    from gnuradio.grc.gui.BlockTreeWindow import BlockTreeWindow

    panel = BlockTreeWindow(platform)
    for module in list(panel.treestore):
        if module[0] != "WLAN":
            panel.treestore.remove(module.iter)
    return panel


def draw_tree(name: str, path: Path) -> None:
    panel = block_tree()
    from gi.repository import Gtk

    tree = panel.treeview
    tree.get_parent().remove(tree)  # to be as tall as its rows
    tree.expand_row(Gtk.TreePath.new_first(), False)
    for category in panel.treestore[0].iterchildren():
        if category[0].startswith("Stages"):
            tree.expand_row(category.path, False)
    window = Gtk.OffscreenWindow()
    window.add(tree)
    window.show_all()
    while Gtk.events_pending():
        Gtk.main_iteration()
    window.get_pixbuf().savev(str(path), "png", [], [])


def draw_canvas(name: str, path: Path) -> None:
    platform = start_grc()
    import cairo
    from gnuradio.grc.gui import Utils

    flowgraph = platform.make_flow_graph(str(EXAMPLES / f"{name}.grc"))
    flowgraph.rewrite()
    flowgraph.validate()
    if not flowgraph.is_valid():
        sys.exit(f"GRC would not run {name}: {flowgraph.get_error_messages()}")
    flowgraph.update_elements_to_draw()
    flowgraph.create_labels(cairo.Context(cairo.ImageSurface(cairo.FORMAT_ARGB32, 1, 1)))
    flowgraph.create_shapes()
    Utils.make_screenshot(flowgraph, str(path))


def draw_window(name: str, path: Path) -> None:
    from PyQt5 import QtGui, QtWidgets

    start_qt().setFont(QtGui.QFont("Sans Serif", 9))  # as on a screen
    with tempfile.TemporaryDirectory() as folder:
        make = compile_example(name, Path(folder))
    top = make(capture=str(EXAMPLES / CAPTURES[name])) if name in CAPTURES else make()
    top.resize(*SIZES.get(name, (1350, 720)))
    top.show()
    top.start()
    run_until(lambda: False, most_s=4)
    if name == "monitor":
        labels = top.plots.widget().findChildren(QtWidgets.QLabel)
        run_until(lambda: any(MONITOR_SHOWS in label.text() for label in labels))
    top.grab().save(str(path))
    top.stop()
    top.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", choices=PICTURES)
    parser.add_argument("example", nargs="?")
    parser.add_argument("--into", type=Path, default=EXAMPLES.parent / "docs" / "pictures")
    args = parser.parse_args()
    if args.example:
        draw = {"canvas": draw_canvas, "window": draw_window, "tree": draw_tree}[args.kind]
        draw(args.example, args.into / f"{args.example}_{args.kind}.png")
        return
    # GTK and Qt do not share a process.
    for kind in [args.kind] if args.kind else PICTURES:
        for name in PICTURES[kind]:
            subprocess.run([sys.executable, __file__, kind, name, "--into", args.into], check=True)


if __name__ == "__main__":
    main()
