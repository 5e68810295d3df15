import sys

from arztui.cli import main

sys.exit(main())
