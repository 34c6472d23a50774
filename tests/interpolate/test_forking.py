import os
import subprocess
import sys

import pytest

SCRIPT = """
import os, signal, threading
import numpy as np
from mqshape import Interpolator
from mqshape.bands.evidence import Evidence

x = np.linspace(0, 1, 20)
first, second = Interpolator(x, np.sin(5 * x)), Interpolator(x, np.cos(5 * x))
inside, forked, build = threading.Event(), threading.Event(), Evidence.__init__

def paused(*arguments):
    if threading.current_thread() is not threading.main_thread():
        inside.set()
        forked.wait()
    build(*arguments)

Evidence.__init__ = paused
threading.Thread(target=first.std, args=(x,)).start()
inside.wait()
if not (child := os.fork()):
    signal.alarm(60)
    os._exit(0 if first.std(0.31) > 0 and second.std(0.31) > 0 else 1)
forked.set()
print(os.waitpid(child, 0)[1])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_child_forked_during_another_threads_first_std_does_not_hang():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert result.stdout == "0\n", result.stderr
