"""`python -m surrogate_metrics`."""

import sys

from .cli import main

sys.exit(main())
