"""The checker: from a model's text to its IR, with every error and warning on the way."""

from ehdsl.check.driver import Checked, check
from ehdsl.check.inputs import Inputs

__all__ = ["Checked", "Inputs", "check"]
