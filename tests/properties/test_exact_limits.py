"""Where round numbers meet a limit exactly, the planner proves only what brute force confirms.

To run a seed again, or many more, see `sweep.py`.
"""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.properties.trials import FIRST_REAL_SEED, KINDS, kind_of, run, trial_of

ON_A_RIDGE = [897, 2936, 3999, 6730]
"""Their battery is just enough for a wind inside the disc."""
SEEDS = [
    *range(3 * len(KINDS)),
    *ON_A_RIDGE,
    *range(FIRST_REAL_SEED, FIRST_REAL_SEED + 3 * len(KINDS)),
]


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: f"{kind_of(seed)}-{seed}")
def test_no_proof_is_false(toolchain, seed):
    trial = trial_of(seed)
    print(trial)
    _, faults = run(toolchain, trial)
    assert faults == []


def test_the_sweep_runs_one_seed_again():
    seed = KINDS.index("payload")
    done = subprocess.run(
        [sys.executable, "-m", "tests.properties.sweep", "--seed", str(seed)],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert str(trial_of(seed)) in done.stdout
    assert "1 of 1 missions" in done.stdout
