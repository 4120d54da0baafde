"""The ways in which a scan can end, and for each fault its likely cause and the way out."""

import re

from phylo_core import limits
from phylo_core.model.names import shown

(
    DONE,
    NODES_FULL,
    STACK_FULL,
    LABELS_FULL,
    CUT_OFF,
    OPEN_QUOTE,
    UNNAMED_TIP,
    LONG_LABEL,
    BAD_LENGTH,
    AFTER_QUOTE,
    INSIDE_TREE,
    AFTER_TREE,
) = range(12)

QUOTE_IT = "put the name in single quotes"
SECOND_COLON = f"a branch has a second colon. If the first is part of a name, {QUOTE_IT}."
CAUSES = {
    OPEN_QUOTE: "unbalanced quotes: this quote is never closed. Add its partner.",
    CUT_OFF: "unbalanced brackets: this [ opens a comment that is never closed. Add its ].",
    UNNAMED_TIP: "a tip has no name (unnamed tip). Name it, or remove the stray comma.",
    LONG_LABEL: (
        f"this label is longer than the limit of {limits.LABEL_BYTES:,} bytes. "
        "Shorten it, or look for an unbalanced quote."
    ),
    AFTER_QUOTE: (
        "text follows this quoted name. Look for a missing comma or an unbalanced quote; "
        "a quote inside a quoted name is written twice."
    ),
}
_INSIDE_TREE = {
    b";": "unbalanced brackets: the tree ends here with a ( still open. Add the missing ).",
    b"(": (
        "a ( follows with no comma before it. Look for a missing comma or unbalanced brackets; "
        f"if it is part of a name, {QUOTE_IT}."
    ),
    b":": SECOND_COLON,
    b"]": "unbalanced brackets: this ] closes no comment. Remove it, or add its [.",
    b"\0": "the file holds binary zeros here, so it is damaged. Get a fresh copy.",
}
_AFTER_TREE = {
    b")": "unbalanced brackets: this ) closes nothing. Remove it, or add the missing (.",
    b",": (
        "unbalanced brackets: this comma lies outside the outermost pair. Add the missing (, or, "
        "if it is a decimal comma, write a point."
    ),
    b"(": "a ( follows the end of the tree. Add a ; between trees, or the missing comma.",
}


def cause(outcome: int, text: bytes, at: int) -> str:
    if outcome in CAUSES:
        return CAUSES[outcome]
    if outcome == BAD_LENGTH and text.startswith(b"{", at):
        return (
            "this SIMMAP character map is not of the form {state,length:state,length}. Correct it."
        )
    if outcome == BAD_LENGTH:
        written = re.split(rb"[(),;\[\s]", text[at : at + 80])[0].decode(errors="ignore")
        return (
            f'the branch length "{shown(written)}" is not a finite number (of size at most '
            f"{limits.BRANCH_LENGTH:g}). Correct it; if the colon is part of a name, {QUOTE_IT}."
        )
    by_byte = _INSIDE_TREE | _AFTER_TREE if outcome == AFTER_TREE else _INSIDE_TREE
    missing = "; at the end of the tree" if outcome == AFTER_TREE else "comma or )"
    if text[max(0, at - 20) : at].rstrip().endswith(b"]"):
        missing += f"; if the [ ] before it are part of a name, {QUOTE_IT}"
    return by_byte.get(text[at : at + 1], f"unexpected text. Look for a missing {missing}.")
