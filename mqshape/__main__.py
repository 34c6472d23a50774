"""`python -m mqshape`."""

from mqshape.cli import main

if __name__ == "__main__":
    main()
