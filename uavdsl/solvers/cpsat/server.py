"""The worker that runs CP-SAT.

It is a process of its own so that it can be killed, and because `ortools` and `highspy` each
bring a HiGHS library, of which one process can load only one.
"""

import gc
import json
import time
from pathlib import Path
from typing import Any

from uavdsl.solvers.cpsat.model import BridgeError
from uavdsl.solvers.cpsat.search import SatSearch
from uavdsl.solvers.cpsat.translate import translate
from uavdsl.solvers.serving import send, serve


def solve(request: Any) -> int:
    deadline = time.monotonic() + request["seconds"]
    try:
        flatzinc = json.loads(Path(request["path"]).read_bytes())
        search = SatSearch(translate(flatzinc, free_search=request["free_search"]), send)
        del flatzinc
        search.run(deadline, request["seed"], request["threads"])
    except BridgeError as error:
        send({"type": "error", "what": "unsupported model", "message": str(error)})
        return 1
    return 0


def main() -> None:
    # Loading makes millions of objects and no cycles, so the collector would only slow it.
    gc.disable()
    serve(solve)
