"""Public sample files that are not part of the repository. Their tests skip without them."""

import os
from pathlib import Path

SAMPLES = Path(os.environ.get("UAVDSL_TEST_SAMPLES") or Path(__file__).parents[2] / "build/samples")
