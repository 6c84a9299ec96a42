"""``python -m afscreen`` is the ``afscreen`` command."""

from afscreen.cli import main

if __name__ == "__main__":
    main()
