from lrbatch.cli.main import main

raise SystemExit(main())
