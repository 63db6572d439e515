"""`python -m railfleet`."""

import sys

from railfleet.pipeline.cli.main import main

sys.exit(main())
