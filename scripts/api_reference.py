"""Print docs/api.md, built from the docstrings of the public names."""

import inspect
import re
import textwrap

import mqshape

RESULTS = (
    "ShapeChoice",
    "FourierSeries",
    "Summary",
    "ErrorMeasures",
    "IntegralSolution",
    "MqshapeWarning",
)


def signature(name, function):
    found = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in found.parameters.values()
        if parameter.name != "self"
    ]
    return name + str(found.replace(parameters=parameters, return_annotation=found.empty))


def markdown(docstring):
    """numpydoc's sections become bold headings over lists."""
    summary, *sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    parts = [summary.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            body = f"```pycon\n{body.strip()}\n```"
        elif title in ("Parameters", "Attributes", "Returns", "Raises", "Warns"):
            entries = re.findall(r"^(\S.*)((?:\n +.*)*)", body, flags=re.MULTILINE)
            body = "\n".join(list_item(head, text) for head, text in entries)
        parts += [f"**{title}**", body.strip()]
    return "\n\n".join(parts)


def list_item(head, text):
    name, _, kind = head.partition(" : ")
    line = (
        f"- `{name}`"
        + (f" ({kind})" if kind else "")
        + (": " if text else "")
        + " ".join(text.split())
    )
    return textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False)


def members(cls):
    for name, member in inspect.getmembers(cls):
        function = member.fget if isinstance(member, property) else member
        ours = inspect.isfunction(function) and function.__module__.startswith("mqshape")
        if ours and (name == "__call__" or not name.startswith("_")) and inspect.getdoc(function):
            title = name if isinstance(member, property) else signature(name, function)
            yield f"### `{cls.__name__}.{title}`\n\n{markdown(inspect.getdoc(function))}"


def reference():
    parts = ["# API reference\n\nBuilt from the docstrings by `scripts/api_reference.py`."]
    for name in sorted(mqshape._HOMES, key=lambda name: (name in RESULTS, name.lower())):
        item = getattr(mqshape, name)
        parts.append(f"## `{name}`")
        if name not in RESULTS:
            call = textwrap.fill(signature(f"mqshape.{name}", item), 100, subsequent_indent="    ")
            parts.append(f"```text\n{call}\n```")
        parts.append(markdown(inspect.getdoc(item)))
        if inspect.isclass(item) and not issubclass(item, Warning):
            parts.extend(members(item))
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(reference())
