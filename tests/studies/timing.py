"""Times whole processes."""

import os
import subprocess
import time

from common import BIN

CORES = len(os.sched_getaffinity(0))


def timed(*commands, log=None, **environment):
    """Runs commands side by side. Gives the seconds until all have ended, and the sum of their peak memory in GB."""
    start = time.perf_counter()
    options = {"env": os.environ | environment, "stdout": subprocess.DEVNULL, "stderr": log}
    processes = [subprocess.Popen(list(map(str, command)), **options) for command in commands]
    ends = [os.wait4(process.pid, 0) for process in processes]
    assert all(status == 0 for _, status, _ in ends), f"a timed command failed: {commands}"
    return time.perf_counter() - start, sum(usage.ru_maxrss for *_, usage in ends) * 1024 / 1e9


def timed_tool(output, tool, *arguments):
    # Freeing the blocks of an earlier output is no part of the work.
    output.unlink(missing_ok=True)
    os.sync()
    return timed([BIN / tool, *arguments, "-o", output])
