import subprocess
import sys

PROGRAM = """
from gridroad.environment.compiled import compiled
from .middle import LIMIT

@compiled
def limit():
    return LIMIT
"""


def test_editing_an_imported_constant_renews_the_machine_code(tmp_path):
    package = tmp_path / "sample"
    package.mkdir()
    (package / "program.py").write_text(PROGRAM)
    (package / "middle.py").write_text("from .constants import LIMIT")
    script = "from sample.program import limit; print(limit())"
    for value in (1, 22):
        (package / "constants.py").write_text(f"LIMIT = {value}")
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
        assert int(printed) == value
