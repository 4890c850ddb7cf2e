"""A template, and the workbook that it makes of some data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed, name_key, suggest
from xl_actuary.core.notes import note
from xl_actuary.spreadsheet import styles
from xl_actuary.templates.kit.about import About
from xl_actuary.templates.kit.book import Book
from xl_actuary.templates.kit.data import Data, holds_anything
from xl_actuary.templates.kit.earlier import Earlier
from xl_actuary.templates.kit.filling import filled
from xl_actuary.templates.kit.inputs import (
    CAPTION,
    Declared,
    Input,
    Judgment,
    Page,
    Setting,
    groups_in,
    inputs_in,
    names_in,
)
from xl_actuary.templates.kit.segments import MOST_SEGMENTS, Segment, input_name, split_name


@dataclass(frozen=True)
class Template:
    """A function from data to a workbook.

    Attributes:
        inputs: Its Pages, the first named Inputs, and each Judgment and Overrule.
        sample: Gives the sample's inputs by name, as a user would give theirs.
        lay_out: Adds the exhibits, checks and headlines.
        repeated: The inputs of each line or coverage, the first of them its name. The second's are Paid_2 and so on.
        carry: Adjusts `Data.values` once an earlier workbook's inputs are in them, leaving those in `Data.given`.
        complete: Fills inputs whose defaults depend on the data. Like `carry`, it is also called for each line.
    """

    about: About
    inputs: Sequence[Declared]
    sample: Callable[[], Mapping[str, Any]]
    lay_out: Callable[[Book], None]
    _: KW_ONLY
    repeated: Sequence[Declared] = ()
    carry: Callable[[Earlier, Data], None] | None = None
    complete: Callable[[Data], None] | None = None

    @cached_property
    def declared(self) -> list[Declared]:
        first, *rest = self.inputs
        assert isinstance(first, Page)
        return [replace(first, items=[CAPTION, *first.items]), *rest]

    @cached_property
    def every_input(self) -> dict[str, Input]:
        return inputs_in([*self.declared, *self.repeated])

    def find(self, name: str) -> tuple[str, int]:
        """An input's own name, from any spelling of it, and the number of its line; 0 if it is common to all."""
        common, repeated = ({name_key(own): own for own in names_in(part)} for part in (self.declared, self.repeated))
        if name_key(name) in common:
            return common[name_key(name)], 0
        plain, number = (name, 1) if name_key(name) in repeated else split_name(name)
        if name_key(plain) not in repeated:
            known = [*common.values(), *repeated.values()]
            raise InputError(f'The template has no input "{name}". {suggest(name, known, most=len(known))}')
        if number > MOST_SEGMENTS:
            raise InputError(f"{name}: a workbook may hold at most {MOST_SEGMENTS} lines or coverages.")
        return repeated[name_key(plain)], number

    def takes_text(self, name: str) -> bool:
        """Whether an input is one cell of free text."""
        item = self.every_input.get(self.find(name)[0])
        return isinstance(item, Setting) and item.style in (styles.TEXT, styles.REMARK)

    def book(self, name: str, given: Mapping[str, Any] | None, earlier: Earlier | None) -> Book:
        """With nothing given, not even an empty mapping, and no earlier workbook, it holds the sample."""
        is_sample = given is None and earlier is None
        by_line: dict[int, dict[str, Any]] = {}
        for spelling, value in (self.sample() if is_sample else given or {}).items():
            own, number = self.find(spelling)
            if own in by_line.setdefault(number, {}):
                raise InputError(f"{spelling} is given twice.")
            by_line[number][own] = value
        data = self._data(self.declared, by_line.get(0, {}), earlier)
        lines = self._lines(by_line, earlier, data) if self.repeated else []
        if earlier:
            # Only now, as a line's hook may have dropped something that all lines share.
            for number, part in [(1, data), *enumerate(lines, start=1)]:
                _note_carried(part, number)
            earlier.note_what_is_left()
        book = Book(name, self.about, data, lines, is_sample)
        self.lay_out(book)
        return book

    def _lines(self, by_line: Mapping[int, Mapping[str, Any]], earlier: Earlier | None, common: Data) -> list[Data]:
        names = names_in(self.repeated)
        before = earlier.count_lines(names[0]) if earlier else 0
        lines = []
        for number in range(1, max(1, before, *by_line) + 1):
            if number > max(1, before) and number not in by_line:
                raise InputError(f"Nothing is given for {input_name(names[0], number)}. Number the lines in turn.")
            old = earlier.line(Segment(number, before, names)) if earlier and number <= before else None
            try:
                lines.append(self._data(self.repeated, by_line.get(number, {}), old, common))
            except InputError as error:
                raise InputError(f"{names[0]} {number}: {error}" if number > 1 else str(error)) from None
        return lines

    def _data(
        self,
        declared: Sequence[Declared],
        given: Mapping[str, Any],
        earlier: Earlier | None,
        common: Data | None = None,
    ) -> Data:
        carried = earlier.inputs(declared) if earlier else {}
        data = filled(declared, given, carried)
        data.common = common or data
        if earlier and self.carry:
            self.carry(earlier, data)
        if self.complete:
            self.complete(data)
        data.carried = [name for name, value in carried.items() if holds_anything(data.inputs[name], value)]
        return data


def _note_carried(data: Data, number: int) -> None:
    keys = {group.key.name for group in groups_in(data.declared) if isinstance(group, Judgment)}
    kept = [input_name(name, number) for name in data.carried if name not in {*data.given, *keys} and data.has(name)]
    if kept:
        note(f"Carried: {listed(kept, most=len(kept))}.")
