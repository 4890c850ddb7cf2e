"""Run by test_lite.py: a generated main.py, in a Python that lacks what Pyodide lacks.

The packages to hide and the calls to make arrive as JSON, and the results leave as JSON.
"""

import json
import runpy
import sys
from types import SimpleNamespace

job = json.load(sys.stdin)
sys.modules.update(dict.fromkeys(job["hidden"]))
# Lite brings these two decorators. Nothing else of xlwings can be imported.
sys.modules["xlwings"] = SimpleNamespace(func=lambda body: body, arg=lambda *name, **options: lambda body: body)
main = runpy.run_path(job["main"])


def outcome(name, arguments):
    try:
        return main[name.lower()](*arguments)
    except Exception as error:
        return str(error)


json.dump([outcome(*call) for call in job["calls"]], sys.stdout)
