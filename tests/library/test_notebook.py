"""In a real Jupyter kernel."""

import time

import nbformat
import psutil
import pytest
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient

from service import ROOT
from tests.servers import wait_for

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def importable(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))


def test_the_example_runs_and_shows_its_answers():
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", 4)
    NotebookClient(notebook, timeout=600).execute(cwd=str(ROOT / "examples"))
    shown = [each.get("data", {}) for cell in notebook.cells for each in cell.get("outputs", ())]
    assert sum("application/vnd.plotly.v1+json" in each for each in shown) == 3
    assert sum("Open in the dashboard" in each.get("text/html", "") for each in shown) == 3


def test_long_work_shows_its_progress_and_stops_when_interrupted():
    manager, client = start_new_kernel()

    def run(code):
        return client.execute_interactive(code, timeout=300, output_hook=lambda _: None)["content"]

    try:
        run("import teletraffic_lab as lab")
        client.execute('lab.solve("optical-network", policies=["priced"], requests=10**9)')
        deadline = time.monotonic() + 300
        while "Solving" not in client.get_iopub_msg(timeout=300)["content"].get("text", ""):
            assert time.monotonic() < deadline
        kernel = psutil.Process(manager.provisioner.pid)
        assert kernel.children()
        manager.interrupt_kernel()
        assert client.get_shell_msg(timeout=60)["content"]["ename"] == "KeyboardInterrupt"
        wait_for(lambda: not kernel.children())
        again = 'lab.solve("flexi-grid", methods=["simulation"], loads=[30], policies=["random"], arrivals=3 * 10**7)'
        assert run(f"assert not {again}.provenance['cached']")["status"] == "ok"
        assert run(f"assert {again}.provenance['cached']")["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
