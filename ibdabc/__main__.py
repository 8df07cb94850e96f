"""``python -m ibdabc``."""

import sys

from ibdabc.cli.main import main

sys.exit(main())
