# The public names: what a teacher writes a sheet of exercises with, and what students answer with.
from .checks.marking import Choice as Choice
from .checks.marking import Function as Function
from .checks.marking import Mistake as Mistake
from .checks.marking import Number as Number
from .grading.answers import answer as answer
from .grading.sheet import Exercise as Exercise
