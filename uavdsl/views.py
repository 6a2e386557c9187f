"""How a Plan shows itself.

The code that draws a plan lies far above `plans`, so the package root, which runs before any other
module, fills in these two. Each loads that code when it is first called.
"""

from collections.abc import Callable
from typing import Any

plan_text: Callable[[Any, Any], str]
"""Takes the Plan, and its Mission or None."""
plan_html: Callable[[Any, Any], str]
"""Takes the Plan and its Mission."""
