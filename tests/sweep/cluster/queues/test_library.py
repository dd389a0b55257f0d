"""A first import of dask-jobqueue, in a new process."""

import subprocess
import sys

import pytest

SCRIPT = """
import concurrent.futures, signal
from study.sweep.cluster.queues.library import cluster_class
signal.signal(signal.SIGINT, signal.default_int_handler)
assert %s.__name__ == "SLURMCluster"
assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
signal.signal(signal.SIGINT, signal.SIG_IGN)
assert signal.getsignal(signal.SIGINT) is signal.SIG_IGN
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        "cluster_class('slurm')",
        "concurrent.futures.ThreadPoolExecutor().submit(cluster_class, 'slurm').result()",
    ],
)
def test_any_thread_may_import_it_and_ctrl_c_stays_the_callers(call):
    subprocess.run([sys.executable, "-c", SCRIPT % call], check=True, timeout=120)
