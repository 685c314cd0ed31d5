import os
import subprocess
import sys

import pytest

HEAD = "from nrp_pgm.runtime.kernels import kernel\n"
CALLER = HEAD + "from callee import STEP, f\n@kernel\ndef g(x): return f(x) + STEP\n"
REPORT = "from caller import g; print(g(10), len(g.stats.cache_hits))"


@pytest.mark.thorough
def test_the_cache_follows_callees_and_survives_damage(tmp_path):
    def run(factor, step):
        callee = f"{HEAD}STEP = {step}\n@kernel\ndef f(x): return {factor} * x\n"
        (tmp_path / "callee.py").write_text(callee)
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", REPORT]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    assert run(2, 1) == ["21", "0"]
    assert run(3, 1) == ["31", "0"]
    assert run(3, 2) == ["32", "0"]
    for suffix in ("nbi", "nbc"):
        files = list((tmp_path / "cache").rglob(f"*.{suffix}"))
        assert files
        for file in files:
            file.write_bytes(b"")
        assert run(3, 2) == ["32", "0"]
    assert run(3, 2) == ["32", "1"]
