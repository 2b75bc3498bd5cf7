"""``python -m srflp``."""

from srflp.cli import main

if __name__ == "__main__":
    main()
