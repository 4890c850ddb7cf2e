"""How a template declares its inputs. Each has a defined name, by which it is given, read and carried forward."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.kit.canvas import DEFAULT_WIDTH
from xl_actuary.templates.kit.rules import DAY, NUMBER, Rule

_FREE_STYLES = (styles.TEXT, styles.REMARK, styles.LABEL, styles.PERIOD, styles.GENERAL)


@dataclass(frozen=True)
class Input:
    """Cells for the user's values. With no `rule`, a style for numbers or dates admits only those.

    Attributes:
        default: A neutral value, which suits anyone's data. The sample's own values are in `sample()`.
        required: Whether the workbook shows nothing without it.
        any_size: For an overrule, whether it may rightly be many times its indication.
        instead: Another input, which will do in place of this required one; or several, as "A or B".
    """

    name: str
    label: str
    style: Style
    rule: Rule | None = None
    _: KW_ONLY
    default: Any = None
    required: bool = False
    instead: str = ""
    any_size: bool = False
    hint: str = ""

    @property
    def alternatives(self) -> list[str]:
        """Its name, and those of the inputs that will do instead."""
        return [self.name, *filter(None, self.instead.split(" or "))]

    @property
    def admits(self) -> Rule | None:
        """The rule in force; None for text and labels."""
        if self.rule or self.style in _FREE_STYLES:
            return self.rule
        return DAY if self.style.get("num_format") == styles.DATE["num_format"] else NUMBER


@dataclass(frozen=True)
class Setting(Input):
    """One cell."""


@dataclass(frozen=True, kw_only=True)
class Field(Input):
    """One column.

    Attributes:
        in_full: Whether every row of its Listing needs an entry here, as it does if the column is required.
        sparse: Whether a required column may be blank in some rows.
        was: Other headers, as "A|B", by which it is found in a table that is given or in format 1.
    """

    in_full: bool = False
    sparse: bool = False
    width: float = DEFAULT_WIDTH + 2
    was: str = ""

    @property
    def headers(self) -> list[str]:
        return [*filter(None, self.was.split("|")), self.label, self.name]


@dataclass(frozen=True, kw_only=True)
class OwnColumns(Input):
    """Any number of columns under the user's own headers, which the name includes. `usual` is a blank's width."""

    usual: int = 6


@dataclass(frozen=True, kw_only=True)
class Block(Input):
    """A rectangle with labels down its side and along its top, which the name includes.

    Attributes:
        kind: A triangle or matrix is read as the functions read one, and written clean. Cells stay as given.
        usual: The rows and columns of room when it is empty.
    """

    kind: Literal["triangle", "matrix", "cells"] = "matrix"
    usual: tuple[int, int] = (12, 12)
    header: Style | None = None


@dataclass(frozen=True)
class Listing:
    """Columns of the same rows.

    Attributes:
        name: A defined name for them all, by which a whole table can be given and matched by its headers.
        name_spans: If not 0, `name` covers only so many columns, without their headers.
        keyed: Whether the first column names each row once. Any other can then be given with those names beside it.
        keys_from: A Block whose side labels, or a Field whose values, are the keys when none are given.
        usual: The rows of room when it is empty.
        ragged: Whether each column has a length of its own, as schedules by year do. It then has `usual` rows or more.
    """

    heading: str
    columns: Sequence[Field | OwnColumns]
    _: KW_ONLY
    hint: str = ""
    name: str = ""
    name_spans: int = 0
    keyed: bool = False
    keys_from: str = ""
    usual: int = 20
    ragged: bool = False


@dataclass(frozen=True)
class Judgment:
    """Entries that stand beside an exhibit's table, each held by its key: an origin, age or level.

    Attributes:
        key: The keys, which are filled in from the table.
        overrules: Entries that call for a reason.
        reason: The defined name of the reasons, if any are taken.
        others: Entries that need no reason, such as weights.
    """

    key: Field
    overrules: Sequence[Field]
    reason: str = ""
    others: Sequence[Field] = ()

    @property
    def columns(self) -> list[Field]:
        reasons = [Field(self.reason, "Reason", styles.REMARK, width=44)] if self.reason else []
        return [self.key, *self.others, *self.overrules, *reasons]

    def entry(self, name: str, otherwise: str = '""', *, key: str = "{key}") -> str:
        """A formula for the entry of a row's key in the column `name`; or, where there is none, `otherwise`."""
        found = f"INDEX({name},MATCH({key},{self.key.name},0))"
        return f'IF(IFERROR({found}="",TRUE),{otherwise},{found})'


@dataclass(frozen=True)
class Overrule:
    """Judgment on one figure. `name` is the selection in force; its inputs are name + Override and name + Reason."""

    name: str
    label: str
    style: Style
    rule: Rule | None = None
    any_size: bool = False

    @property
    def columns(self) -> tuple[Setting, Setting]:
        return (
            Setting(f"{self.name}Override", f"Overrule: {self.label}", self.style, self.rule, any_size=self.any_size),
            Setting(f"{self.name}Reason", f"Reason: {self.label}", styles.REMARK),
        )


@dataclass(frozen=True)
class Page:
    """A sheet of inputs, from the top down. Text is a heading. What follows a tall input stands beside it."""

    name: str
    title: str
    items: Sequence[str | Setting | Listing | Block]


Declared: TypeAlias = Page | Judgment | Overrule
Group: TypeAlias = Setting | Block | Listing | Judgment | Overrule

CAPTION = Setting("Caption", "Caption for the exhibits", styles.TEXT)


def groups_in(declared: Sequence[Declared]) -> Iterator[Group]:
    for item in declared:
        yield from (part for part in item.items if not isinstance(part, str)) if isinstance(item, Page) else [item]


def members(group: Group) -> Sequence[Input]:
    return [group] if isinstance(group, Input) else group.columns


def inputs_in(declared: Sequence[Declared]) -> dict[str, Input]:
    return {item.name: item for group in groups_in(declared) for item in members(group)}


def names_in(declared: Sequence[Declared]) -> list[str]:
    """Every name by which something can be given."""
    names = []
    for group in groups_in(declared):
        names += [group.name] if isinstance(group, Listing) and group.name else []
        names += [item.name for item in members(group)]
    return names
