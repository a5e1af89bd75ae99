# SPDX-License-Identifier: GPL-3.0-or-later
"""The process that holds the radio, through GNU Radio's source block for it.

Here a driver may hang with the GIL held, crash or print, and the frames and files are none the
worse. Only this package loads GNU Radio's runtime.
"""
