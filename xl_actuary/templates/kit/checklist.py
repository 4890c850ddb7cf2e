"""The claims that a workbook's status rests on, and which of them wait for which inputs."""

from collections.abc import Sequence

from xl_actuary.core.labels import listed
from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call, literal
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.kit.canvas import gated
from xl_actuary.templates.kit.inputs import Input
from xl_actuary.templates.kit.status import Check, Remark

_ROUNDING = 1e-6


class Checklist:
    """`gate` names the cell that says whether the part in hand has its inputs. Its formulas wait for that."""

    def __init__(self) -> None:
        self.gate = ""
        self.checks: list[Check] = []
        self.gates: list[Remark] = []
        self.remarks: list[Remark] = []
        self.wanting: dict[str, str] = {}

    def check(self, label: str, condition: str, detail: str = "", *, always: bool = False) -> None:
        """A formula that must be TRUE, as `label` claims. `detail` is a formula for text that names what is wrong.

        Unless it holds `always`, it waits for the inputs of the part in hand.
        """
        self.checks.append(Check(label, condition, "" if always else self.gate, detail))

    def reconcile(
        self, label: str, first: object, second: object, style: Style = styles.MONEY, within: float = _ROUNDING
    ) -> None:
        """Two formulas that must agree, but for a share `within` of the second. Both figures are shown."""
        condition = f"ABS({{figure}}-{{against}})<={within:f}*ABS({{against}})+{_ROUNDING:f}"
        self.checks.append(Check(label, condition, self.gate, figures=(str(first), str(second)), style=style))

    def warn_on(self, sheet: str, doubt: str, condition: str, detail: str) -> None:
        """A condition that cannot be calculated raises no doubt: some check fails instead."""
        self.checks.append(Check(doubt, f"NOT(IFERROR({condition},FALSE))", self.gate, detail, warns_on=sheet))

    def check_rule(self, item: Input) -> None:
        """Pasting gets round Excel's validation."""
        if item.admits and not item.admits.choices:
            self.check(f"{item.name} holds only {item.admits.wanted}", item.admits.kept_by(item.name), always=True)

    def notes(self, label: str, call: Call, name: str = "") -> None:
        """Show a call's notes, or the reason for its error, on the Checks sheet. A check can read them by `name`."""
        notes = call.pick(output="notes", headers=False, errors="text").otherwise("")
        self.remarks.append(
            Remark(label[:1].upper() + label[1:], gated(f'_xlfn.TEXTJOIN(" ",TRUE,{notes})', self.gate), name)
        )

    def open_gate(self, name: str, needs: Sequence[str], cells: Sequence[Sequence[Area]]) -> None:
        """From here on, wait for something in any of the `cells` of each of the `needs`."""
        if name not in self.wanting:
            tests = [*filter(None, [self.gate]), *(is_filled(*areas) for areas in cells)]
            self.gates.append(Remark(listed(needs), f"AND({','.join(tests)})", name))
            places = listed(dict.fromkeys(area.sheet for areas in cells for area in areas))
            self.wanting[name] = literal(f"This exhibit needs {listed(needs)}, on {places}.")
        self.gate = name


def is_filled(*cells: Area) -> str:
    return f"COUNTA({','.join(map(str, cells))})>0"
