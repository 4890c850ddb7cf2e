"""python -m benchmarks [TOPIC ...]"""

import importlib
import sys
import warnings

from xl_actuary.cells.registry import modules

warnings.simplefilter("ignore")
for topic in sys.argv[1:] or [module.rpartition(".")[2] for module in modules("benchmarks")]:
    print(f"\n{topic}")
    for measure in importlib.import_module(f"benchmarks.{topic}").run():
        print(f"  {measure}", flush=True)
