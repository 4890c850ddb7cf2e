import json
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from tests.support import ROOT


@pytest.fixture
def cluster(tmp_path_factory):
    """A Dask scheduler and two workers on loopback, started in a folder of their own."""
    distributed = pytest.importorskip("distributed", reason='needs Dask: pip install ".[cluster]"')
    folder = tmp_path_factory.mktemp("cluster")
    path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(ROOT)]))
    processes = []

    def start(role, *words):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json", *words]
        with (folder / f"{len(processes)}.log").open("w") as log:
            environment = os.environ | {"PYTHONPATH": path}
            processes.append(subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", str(folder))
        address = scheduler_address(folder / "scheduler.json")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, scheduler=processes[0], workers=processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()


def scheduler_address(file):
    for _ in range(600):
        try:
            return json.loads(file.read_text())["address"]
        except (OSError, ValueError):
            time.sleep(0.2)
    pytest.fail(f"The scheduler did not start. Its log is in {file.parent}")
