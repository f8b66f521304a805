"""The manual's page on the steps of the movement, made from their list."""

from xlriskadj.closing.movement.lines import LINES
from xlriskadj.closing.movement.steps import CLOSING, STEPS

_INTRODUCTION = """\
# The steps of the movement

The [roll-forward](methods/roll-forward.md) takes these steps in this order. Each values the RA again with one
thing changed, and its amount is the change since the step before. The JSON and `RA Ledger` name a step by its
key, and `RA Movement` by its title. Paragraphs are those of IFRS 17. This page is generated from the code.

| Key | Title | What is valued | Reported as | Paragraphs |
|---|---|---|---|---|
"""
_LINES = """
The steps add up to these lines of the reconciliation.

| Key | Title | Paragraph |
|---|---|---|
"""


def step_reference() -> str:
    page = [_INTRODUCTION]
    for step in (*STEPS, CLOSING):
        reported = str(step.reported)
        reported = reported[0].upper() + reported[1:]
        page.append(f"| `{step.key}` | {step.title} | {step.about} | {reported} | {step.paragraph} |\n")
    page.append(_LINES)
    page += [f"| `{line.key}` | {line.title} | {line.paragraph} |\n" for line in LINES]
    return "".join(page)
