"""Finished runs, saved as they come, so that a study that is killed can go on where it was."""

import json
from collections import Counter
from pathlib import Path

from ....scenarios.errors import InputError
from .outcome import Outcome

NAME = ".finished-runs.jsonl"
_REPEAT_ONE_IN = 10


def _as_text(run: Outcome) -> str:
    """As it is saved, but for the time that it took."""
    return json.dumps(json.loads(json.dumps(run.as_saved() | {"seconds": 0})), sort_keys=True)


class Journal:
    """A line for each run. It is removed once the study's own files are written."""

    def __init__(self, folder: Path | None, study: str) -> None:
        self._path = folder and folder / NAME
        self._study = study
        self.runs: dict[tuple[str, int], Outcome] = {}
        self._saved: dict[str, str] = {}
        """The case that had each title when the study was killed."""
        self._namesakes: dict[str, list[str]] = {}
        self._unconfirmed: dict[str, list[int]] = {}
        self._trusted = Counter[str]()
        """How many kept runs of each dispatcher have been asked for."""
        if self._path is None or not self._path.is_file():
            return
        for line in self._path.read_text(encoding="utf-8", errors="replace").splitlines():
            try:
                saved_study, title, case, replication, saved = json.loads(line)
                run = Outcome(**saved)
            except (ValueError, TypeError):
                continue  # The kill cut this line short, so the run is made again.
            if saved_study != study:
                raise self._changed("the input, the seed, the measures or Meetpass itself")
            self._saved[title], self.runs[case, replication] = case, run
            self._unconfirmed.setdefault(case, []).append(replication)

    def _changed(self, what: str) -> InputError:
        return InputError(
            f"{self._path}: holds the runs of an unfinished study, and {what} has changed since. "
            "Choose another --out, or delete that file to start afresh."
        )

    def _title(self, label: str, case: str) -> str:
        """Cases that share a label are told apart by the order in which the study asks for them."""
        namesakes = self._namesakes.setdefault(label, [])
        if case not in namesakes:
            namesakes.append(case)
        return label if case == namesakes[0] else f"{label}\n{namesakes.index(case) + 1}"

    def expect(self, label: str, case: str) -> None:
        if self._saved.get(self._title(label, case), case) != case:
            raise self._changed(f"'{label}'")

    def resumed(self, case: str) -> int:
        """How many of its runs were kept from before, until `to_repeat` is asked."""
        return len(self._unconfirmed.get(case, ()))

    def to_repeat(self, case: str, dispatcher: str) -> list[int]:
        """Kept runs to make again before the rest are trusted: a dispatcher may read what no fingerprint covers."""
        kept, before = self._unconfirmed.pop(case, [])[::-1], self._trusted[dispatcher]
        self._trusted[dispatcher] += len(kept)
        return kept[-before % _REPEAT_ONE_IN :: _REPEAT_ONE_IN]

    def confirm(self, label: str, case: str, repeated: dict[int, Outcome]) -> None:
        if any(_as_text(run) != _as_text(self.runs[case, replication]) for replication, run in repeated.items()):
            raise InputError(
                f"{self._path}: holds the runs of an unfinished study, but one of '{label}' now ends differently. "
                "Something that the dispatcher reads has changed since, or it draws numbers without a seed. "
                "Undo the change, choose another --out, or delete that file to start afresh."
            )

    def add(self, label: str, case: str, runs: dict[int, Outcome]) -> None:
        self.runs.update(((case, replication), run) for replication, run in runs.items())
        if self._path is None:
            return
        title = self._title(label, case)
        lines = [
            json.dumps([self._study, title, case, replication, run.as_saved()]) for replication, run in runs.items()
        ]
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + "\n".join(lines))
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written ({error.strerror}). Free some space.") from None

    def remove(self) -> None:
        if self._path is not None:
            self._path.unlink(missing_ok=True)
