"""Whether a model beats the shipped one, by the scores that its file records."""

SHIPPED = "shipped_"


def _beside_shipped(scores: dict[str, float]) -> tuple[str, float, float] | None:
    for key, shipped in scores.items():
        if key.startswith(SHIPPED):
            name = key.removeprefix(SHIPPED)
            return name, scores[name], shipped
    return None


def beats_shipped(scores: dict[str, float]) -> bool | None:
    """None if the shipped one cannot read the same rows."""
    found = _beside_shipped(scores)
    return None if found is None else found[1] < found[2]


def verdict(scores: dict[str, float]) -> str:
    found = _beside_shipped(scores)
    if found is None:
        return "No shipped network reads these rows, so there is none to compare with."
    name, own, shipped = found
    outcome = "beats" if own < shipped else "does not beat"
    return (
        f"On the same held-out rows, this model {outcome} the shipped one: its {name} is "
        f"{own:.4g}, against {shipped:.4g}."
    )
