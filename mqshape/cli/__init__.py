"""The command line: one file for each command, and no numerics."""


def main() -> None:
    from mqshape.cli.app import app

    app(prog_name="mqshape")
