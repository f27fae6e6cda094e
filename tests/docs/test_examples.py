import re
import subprocess
import sys

import pytest
from helpers import ROOT

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_run_from_another_folder(script, tmp_path):
    """Some use two workers with no `__main__` guard, which must not start them again."""
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=240
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"(?s)(utilization|revenue|earns|present value).*\d", done.stdout)
    assert "differs" not in done.stdout
