"""`python -m benchmarks.peer MISSION.uav SECONDS SEED` prints PyVRP's plan file."""

import sys
import time
from dataclasses import replace

import uavdsl
from benchmarks.peer.rostering import rostered
from benchmarks.peer.routing import best_routes
from benchmarks.peer.staggering import staggered
from uavdsl.flight.sortie import Physics
from uavdsl.planner.decoding import Decoder
from uavdsl.plans import SolverRun, Status


def main(path: str, seconds: str, seed: str) -> None:
    started = time.monotonic() - time.process_time()
    physics = Physics(uavdsl.load(path))
    # The search gets the whole limit; the staggering comes on top.
    flights, found_at = best_routes(physics, started + float(seconds), int(seed))
    timed = (rostered if physics.mission.has_turnaround else staggered)(physics, flights)
    decoder = Decoder(physics)
    plan = decoder.plan(decoder.candidate(timed, by_solver=True))
    statistics = {"first_plan_s": found_at and round(found_at - started, 3)}
    status = Status.FEASIBLE if found_at else Status.UNKNOWN
    solver = SolverRun(name="pyvrp", statistics=statistics)
    print(replace(plan, status=status, solver=solver).to_json())


if __name__ == "__main__":
    main(*sys.argv[1:])
