"""Figures in a real Jupyter kernel."""

import os

import pytest

CELLS = [
    "import replica_scad as rs; axes = rs.plot_penalty()",
    "from matplotlib import pyplot; lines = pyplot.plot([1, 2])",
    "ax = rs.plot(rs.sweep(rs.Model(0.5, 0.2, 0.1), lam='0.3:3:9', a=[3, 9], jobs=1))",
]


@pytest.mark.slow
def test_figures_go_on_showing_after_ours_came_first(tmp_path):
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import KernelManager

    kernel = KernelManager(ip="127.0.0.1", connection_file=str(tmp_path / "kernel.json"))
    kernel.kernel_spec_manager.kernel_dirs = []  # so that it is this Python
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    kernel.start_kernel(cwd=tmp_path, env=environment | {"IPYTHONDIR": str(tmp_path)})
    client = kernel.client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=120)
        for cell in CELLS:
            messages = []
            reply = client.execute_interactive(cell, output_hook=messages.append, timeout=120)
            assert reply["content"]["status"] == "ok"
            shown = [m["content"]["data"] for m in messages if m["msg_type"] == "display_data"]
            assert ["image/png" in data for data in shown] == [True], cell
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
