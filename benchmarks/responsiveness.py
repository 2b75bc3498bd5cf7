"""Start-up, the first run after installing, and how far each method overruns its limit or Ctrl-C.

usage: responsiveness.py
"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time

from common import load_kernels, print_header, print_row

import srflp
from srflp.instances import generate

CASES = {"absmodel": 60, "milp": 60, "dp": 28, "sdp": 200, "hcsa-classic": 1000}
CASES |= {"hcsa": 10_000, "auto": 10_000}


def wall_time(command: str, **variables: str) -> float:
    began = time.perf_counter()
    words = [sys.executable, "-m", "srflp", *command.split()]
    subprocess.run(words, env=os.environ | variables, capture_output=True, check=True)
    return time.perf_counter() - began


def seconds_after_ctrl_c(problem: srflp.Instance, method: str) -> float:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    began = time.perf_counter()
    threading.Timer(3, os.kill, (os.getpid(), signal.SIGINT)).start()
    srflp.solve(problem, method, time_limit=60)
    return time.perf_counter() - began - 3


def main() -> None:
    print_header("Command", "First run s", "Later s")
    for command in ("--help", "solve workshop", "solve factory"):
        with tempfile.TemporaryDirectory() as cache:
            times = [wall_time(command, NUMBA_CACHE_DIR=cache) for _ in range(4)]
        print_row([f"`srflp {command}`", times[0], min(times[1:])])
    load_kernels()
    print_header("Method", "Facilities", "Worst overrun s, limits of 2 and 5 s", "After Ctrl-C s")
    for method, n in CASES.items():
        problem = generate(n, density=0.9)
        overrun = max(srflp.solve(problem, method, time_limit=s).runtime - s for s in (2, 5))
        print_row([method, n, max(overrun, 0.0), seconds_after_ctrl_c(problem, method)])


if __name__ == "__main__":
    main()
