"""A mission as a MiniZinc model that stands alone."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from uavdsl.files import make_folder, write_text
from uavdsl.mission import Mission
from uavdsl.planner.settings import DEFAULT_TIME_LIMIT, Settings, require_mission

MODEL_FILE = "model.mzn"
DATA_FILE = "data.dzn"


@dataclass(frozen=True)
class CompiledModel:
    """The texts of a model and of its data, which stock MiniZinc solves without this package."""

    formulation: str
    model: str = field(repr=False)
    data: str = field(repr=False)

    def write(self, folder: str | os.PathLike[str]) -> tuple[Path, Path]:
        """Writes `model.mzn` and `data.dzn`, making the folder if need be; gives their paths."""
        make_folder(folder)
        model, data = Path(folder, MODEL_FILE), Path(folder, DATA_FILE)
        write_text(model, self.model)
        write_text(data, self.data)
        return model, data


def compile(
    mission: Mission,
    *,
    formulation: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    presolve: bool = True,
) -> CompiledModel:
    """Builds the model. `time_limit` bounds the seconds spent on choosing its sorties."""
    settings = Settings(
        formulation=formulation,
        time_limit=time_limit,
        seed=seed,
        threads=threads,
        presolve=presolve,
    )
    require_mission(mission)
    return compile_with(mission, settings, float(time_limit))


def compile_with(mission: Mission, settings: Settings, seconds: float) -> CompiledModel:
    from uavdsl.flight.sortie import Physics
    from uavdsl.planner.formulations import formulation_for, options_for

    program = formulation_for(settings).standalone(Physics(mission), options_for(settings), seconds)
    return CompiledModel(settings.chosen_formulation, program.model, program.data)
