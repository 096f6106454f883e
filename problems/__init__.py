"""The built-in problems. Every module here declares its own when imported."""

from ratbench.toolkit import import_modules

import_modules(__name__)
