// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy_module.h"

#include <phy/frontend/observer.h>

/// One that asks for everything. Unless `stage` is None, it calls `stage(name, arrays)` after each
/// stage, and takes back the points and the weights, or the soft bits.
gr::wlan::phy::observer python_observer(const py::object& stage);

/// Its members by name, with flat arrays.
py::dict arrays_of(const gr::wlan::phy::insides& seen);
