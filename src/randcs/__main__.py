"""`python -m randcs`."""

import sys

from randcs.cli import main

sys.exit(main())
