"""``python -m weberkit``."""

from weberkit.cli import main

if __name__ == "__main__":
    main()
