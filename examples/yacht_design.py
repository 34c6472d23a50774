"""Find the yacht hull with the least resistance at one speed, from towing-tank measurements.

    python examples/yacht_design.py yacht_4d.csv

The file has a header, the hull's parameters first, then the Froude number, and the resistance
last. Each spline is fitted to the hulls at one Froude number, and its minimum is set beside the
best hull measured. A gain smaller than the spline's leave-one-out error is no evidence of one.
"""

import argparse

import numpy as np

import mqshape
from mqshape.tables import read_points


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("--froude", type=float, default=0.35, help="the nearest measured is used")
    arguments = parser.parse_args()
    try:
        table = read_points(arguments.file)
    except (OSError, ValueError) as error:
        raise SystemExit(str(error)) from None
    speeds = table.x[:, -1]
    speed = speeds[np.abs(speeds - arguments.froude).argmin()]
    hulls, resistance = table.x[speeds == speed, :-1], table.y[speeds == speed, 0]
    if len(hulls) < 3:
        raise SystemExit(f"Under 3 hulls share a Froude number; is {table.input_names[-1]} that?")

    names = [*table.input_names[:-1], table.value_names[0], "leave-one-out"]

    def show(label, cells):
        padded = (
            cell.rjust(max(len(name), 6) + 2) for cell, name in zip(cells, names, strict=True)
        )
        print(f"{label:14}{''.join(padded)}".rstrip())

    print(f"{len(hulls)} hulls at Froude number {speed:g}")
    show("", names)
    best = resistance.argmin()
    show("best measured", [*(f"{value:.3f}" for value in (*hulls[best], resistance[best])), ""])
    for kind in ("a", "m", "gp"):
        spline = mqshape.DesignSpline(hulls, resistance, kind=kind)
        result = mqshape.minimize(spline)
        numbers = (*result.x, result.fun, spline.leave_one_out_error)
        show(f"{kind.upper()}-spline", [f"{value:.3f}" for value in numbers])


if __name__ == "__main__":
    main()
