// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy_module.h"

#include <phy/kernels/kernels.h>
#include <phy/ofdm/methods.h>

namespace phy = gr::wlan::phy;

PYBIND11_MODULE(_phy, module)
{
    module.attr("__version__") = WLAN_VERSION;
    bind_frame(module);
    bind_stream_decoder(module);
    bind_mac(module);
    bind_tuner(module);
    bind_probes(module);
    bind_twins(module);

    module.def(
        "method_names", [] { return phy::method_names(); }, "Each stage's methods, default first.");
    module.def(
        "simd", [] { return std::string(phy::kernels().name); }, "The instruction set in use.");
    module.def(
        "simd_choices",
        [] {
            std::vector<std::string> names;
            for (const phy::kernel_set* set : phy::available_kernels())
                names.emplace_back(set->name);
            return names;
        },
        "The instruction sets that this CPU runs, slowest first.");
    module.def("use_simd", &phy::use_kernels, py::arg("name"), "Switches the instruction set.");
}
