"""Help that lists a command's options under headings."""

from collections.abc import Mapping
from typing import Any

import click


class GroupedCommand(click.Command):
    """`groups` has each heading with its flags. Any flag that it omits comes last."""

    def __init__(self, *arguments: Any, groups: Mapping[str, str], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.groups = groups

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            max(option.opts, key=len): record
            for option in self.get_params(ctx)
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx))
        }
        sections = {
            heading: [records.pop(flag) for flag in flags.split()]
            for heading, flags in self.groups.items()
        }
        for heading, rows in (sections | {"Other": list(records.values())}).items():
            with formatter.section(heading):
                formatter.write_dl(rows)
