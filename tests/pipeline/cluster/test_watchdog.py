import subprocess
import sys

DEAF = """
from railfleet.pipeline.cluster import watchdog
watchdog._GRACE_SECONDS = 0.1
with watchdog.watchdog(0.1):
    sum(range(10**15))
"""


def test_code_that_hears_no_signal_loses_its_process():
    done = subprocess.run([sys.executable, "-c", DEAF], capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (1, b"")
