import pytest

from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings


@pytest.fixture
def planned(toolchain):
    return lambda mission, **settings: plan_on(toolchain, mission, Settings(**settings))
