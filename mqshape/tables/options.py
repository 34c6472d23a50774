"""What a user may say of how a file is written."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from mqshape.naming import fold


@dataclass(frozen=True)
class FileOptions:
    """As in `read_points`. Whatever is None is worked out from the file."""

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    skip: int = 0
    names: Sequence[str] | None = None
    matrix: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"the decimal mark must be . or , and not {self.decimal!r}.")
        if not isinstance(self.skip, Integral) or self.skip < 0:
            raise ValueError(f"--skip must be a count of lines, and not {self.skip!r}.")
        if self.names is not None:
            distinct = {fold(name) for name in self.names if isinstance(name, str)} - {""}
            if isinstance(self.names, str) or len(distinct) != len(self.names):
                raise ValueError("--names must list a different name for each column.")
