"""What a program and the machine that runs it must agree on."""

from enum import IntEnum

# A warp's logarithm holds until its argument is this share of that at the data's edge. It is then
# mirrored, so that the map stays finite and monotone beyond its pole.
MIRROR = 0.1


class Op(IntEnum):
    SELECT, WARP, AFFINE, TURN, EASE, EXP, ADD, BAND, EXPANSION, PATCHES = range(10)


class Form(IntEnum):
    """Which formula a kernel has. All the compact ones share the last."""

    MULTIQUADRIC, INVERSE_MULTIQUADRIC, INVERSE_QUADRATIC, GAUSSIAN = range(4)
    LINEAR, THIN_PLATE_SPLINE, CUBIC, QUINTIC, MATERN_PRODUCT, COMPACT = range(4, 10)
