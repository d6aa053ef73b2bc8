"""What a run says on standard error: a line or so for each step, every warning, and its outputs."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from wacli.cli.terminal import say
from wacli.core.job import Job, Note, current_job
from wacli.core.wording import join_limited, pluralize

_MOST_OUTCOMES = 12  # of one step; there is one for each group, and groups may be many
# What a message is about: a file or a fleet that starts a clause or ends at a colon, or a group.
_NAME = r"(?:[Ff]leet -?\d+|[^\s,]+\.[A-Za-z]\w*|\w+=[^\s,:]+)"
_SUBJECT = re.compile(rf"(?:^|(?<=, )){_NAME}(?=[ ,:])|(?<= ){_NAME}(?=: )")


class Messages:
    """Under -v each note is shown as it comes. Otherwise a step's notes wait for its end."""

    def __init__(self, job: Job) -> None:
        self._job, self._step = job, ""
        self._held = list(job.notes)  # from loading the command
        self._hidden = 0
        job.on_note = self.hear

    def hear(self, note: Note) -> None:
        if current_job().verbose:
            self.end_step()  # what came before the config or the step that asks for -v
            say(_text(note))
        elif note.kind == "step":
            self.end_step()
            self._step = note.message
        else:
            self._held.append(note)

    def end_step(self, fallback: str = "") -> None:
        """`fallback` is the line for a command that announced no outcome."""
        held, step, self._held, self._step = self._held, self._step, [], ""
        if self._job.verbose:
            lines = list(map(_text, held))
        else:
            lines = [] if self._job.quiet else self._outcome(step, held, fallback)
            lines += (f"Warning: {text}" for text in joined([n for n in held if n.warning]))
        for line in filter(None, lines):
            say(line)

    def _outcome(self, step: str, held: Sequence[Note], fallback: str) -> list[str]:
        shown = [note for note in held if note.is_outcome]
        if step:  # a table would bury the other steps, so only a sentence above it is kept
            tops = (replace(note, message=note.message.strip().split("\n")[0]) for note in shown)
            shown = [top for top in tops if top.message.endswith(".")]
        lines = joined(shown)
        self._hidden += sum(not note.warning and note not in shown for note in held)
        self._hidden += len(lines[_MOST_OUTCOMES:])
        lines = lines[:_MOST_OUTCOMES]
        if not step:
            *lines, last = lines or [fallback]
            return [*lines, last + self._hint()] if last else []
        if len(lines) == 1:
            return [f"{step}. {lines[0]}"]
        return [step, *(f"  {line}" for line in lines)]

    def _hint(self) -> str:
        count, self._hidden = self._hidden, 0
        return f" (-v shows {pluralize(count, 'more note')})" if count else ""

    def list_outputs(self, written: Sequence[str]) -> None:
        if self._job.verbose:
            for name in written:
                say(f"Wrote {name}")
        elif written and not self._job.quiet:
            say(f"Wrote {_listed(written)}{self._hint()}")


def _text(note: Note) -> str:
    return f"Warning: {note.message}" if note.warning else note.message


def joined(notes: Sequence[Note]) -> list[str]:
    """Messages that differ only in one file, fleet or group become one, in the first's place."""
    subjects: dict[tuple[str, str], dict[str, None]] = {}  # by the text before and after
    for note in notes:
        for match in _SUBJECT.finditer(note.message):
            around = note.message[: match.start()], note.message[match.end() :]
            subjects.setdefault(around, {})[match[0]] = None
    texts: dict[str, str] = {}
    for (before, after), names in sorted(subjects.items(), key=lambda item: -len(item[1])):
        left = [name for name in names if before + name + after not in texts]
        if len(left) > 1:
            each = "" if after.startswith((":", ",")) else "each of " if before else "Each of "
            listed = f"{each}{', '.join(left[:-1])} and {left[-1]}".replace(" Fleet ", " fleet ")
            texts |= {before + name + after: before + listed + after for name in left}
    return list(dict.fromkeys(texts.get(note.message, note.message) for note in notes))


def _listed(written: Sequence[str]) -> str:
    """Many files are given by the folder that holds them, and its entries."""
    names = list(dict.fromkeys(written))
    if len(names) <= 3:
        return ", ".join(names)
    paths = [PurePath(name).parts for name in names]
    depth = len(os.path.commonprefix([parts[:-1] for parts in paths]))
    entries = (
        name if not depth and os.path.isabs(name) else parts[depth] + "/" * (len(parts) > depth + 1)
        for name, parts in zip(names, paths, strict=True)
    )
    folder = f" in {PurePath(*paths[0][:depth]).as_posix()}" if depth else ""
    return f"{len(names)} files{folder}: {join_limited(dict.fromkeys(entries), 10)}"
