"""`minimize`, and all that stands between a user's problem and the engine.

Start at `interface.py`. It checks the arguments (`problem.py`, `scipy_habits.py`) and makes a `Run` (`run.py`). The
run wraps the user's function for the engine (`objectives.py`), starts the method's search, and ends in `result.py`.
"""

from abclib.optimize.interface import minimize
from abclib.optimize.result import Interrupted

__all__ = ["Interrupted", "minimize"]
