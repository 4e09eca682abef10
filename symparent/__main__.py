from symparent.cli import main

raise SystemExit(main())
