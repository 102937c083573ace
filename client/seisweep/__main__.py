"""`python -m seisweep` is the `seisweep` command."""

from seisweep._cli.main import main

raise SystemExit(main())
