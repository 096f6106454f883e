"""The built-in algorithms. Every module here and in `peers` declares its own when imported."""

from ratbench.toolkit import import_modules

import_modules(__name__)
import_modules(f"{__name__}.peers")
