"""python -m benchmarks [TOPIC ...]"""

import importlib
import os
import subprocess
import sys
import warnings

from xl_actuary.cells.registry import modules

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# An idle thread that spins counts as processor time. numpy is loaded already, so only a new process can do without.
if not _ONE_THREAD.items() <= os.environ.items():
    sys.exit(subprocess.call([sys.executable, "-m", "benchmarks", *sys.argv[1:]], env=os.environ | _ONE_THREAD))

warnings.simplefilter("ignore")
for topic in sys.argv[1:] or [module.rpartition(".")[2] for module in modules("benchmarks")]:
    print(f"\n{topic}")
    for measure in importlib.import_module(f"benchmarks.{topic}").run():
        print(f"  {measure}", flush=True)
