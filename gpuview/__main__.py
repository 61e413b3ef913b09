import sys

from gpuview.cli import main

sys.exit(main())
