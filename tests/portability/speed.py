"""Compare builds of the package, each given as NAME=FOLDER, by CPU time on one thread.

The builds take turns, each in a new process, and the best time of each is printed.
"""

import json
import os
import runpy
import subprocess
import sys
import time
import timeit
from pathlib import Path

TURNS, REPEATS = 3, 5


def measure():
    import tailclust as tc

    workloads = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "workloads.py"))
    small, large = workloads["design_angles"](6, 6, 0), workloads["factor_angles"](20_000, 30, 12)
    options = {"random_state": 0, "n_jobs": 1}
    calls = {
        "sweep of 1,000 x 6": lambda: tc.select_order(small, orders=range(2, 15), **options),
        "pc fit of 20,000 x 30": lambda: tc.cluster(large, 12, dissimilarity="pc", **options),
        "cosine fit of the same": lambda: tc.cluster(large, 12, dissimilarity="cosine", **options),
    }
    return {
        task: min(timeit.repeat(call, timer=time.process_time, number=1, repeat=REPEATS))
        for task, call in calls.items()
    }


def measure_in(folder):
    path = os.pathsep.join([folder, os.environ.get("PYTHONPATH", "")])
    environment = {**os.environ, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output([sys.executable, __file__], env=environment))


def compare(builds):
    turns = [{name: measure_in(folder) for name, folder in builds.items()} for _ in range(TURNS)]
    for task in next(iter(turns[0].values())):
        best = {name: min(turn[name][task] for turn in turns) for name in builds}
        print(f"{task}:", ", ".join(f"{name} {1000 * best[name]:.0f} ms" for name in builds))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        compare(dict(argument.split("=", 1) for argument in sys.argv[1:]))
    else:
        print(json.dumps(measure()))
