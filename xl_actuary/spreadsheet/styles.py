"""The one look of every template, as XlsxWriter format properties. Combine them with |."""

from typing import Any, TypeAlias

Style: TypeAlias = dict[str, Any]

NAVY, GREY, RULE, PALE = "#1F3864", "#595959", "#D0D5DD", "#FFF9E5"
SERIES_COLOURS = [NAVY, "#D9730D", "#2E8B75", "#9C3D8F", "#5B9BD5", "#B8A000", "#C00000", "#7F7F7F"]

BASE: Style = {"font_name": "Calibri", "font_size": 10, "valign": "vcenter"}

# What a cell holds.
TEXT: Style = {"align": "left"}
REMARK: Style = {"align": "left", "indent": 1}
LABEL: Style = {"align": "left", "num_format": "General"}
# An origin or other period, which may be a date.
PERIOD: Style = {"align": "left", "num_format": "[>=7306]yyyy-mm-dd;General"}
GENERAL: Style = {"align": "right"}
WHOLE: Style = {"align": "right", "num_format": "0"}
AMOUNT: Style = {"align": "right", "num_format": "#,##0_);(#,##0)"}
MONEY: Style = {"align": "right", "num_format": "#,##0.00_);(#,##0.00)"}
PRECISE: Style = {"align": "right", "num_format": "#,##0.0000"}
FACTOR: Style = {"align": "right", "num_format": "0.000"}
PERCENT: Style = {"align": "right", "num_format": "0.0%"}
FINE_PERCENT: Style = {"align": "right", "num_format": "0.00%"}
CHANGE: Style = {"align": "right", "num_format": "+0.0%;-0.0%;0.0%"}
DATE: Style = {"align": "right", "num_format": "yyyy-mm-dd"}

# What a cell is for.
TITLE: Style = {"font_size": 15, "bold": True, "font_color": NAVY}
SUBTITLE: Style = {"font_color": GREY}
HEADING: Style = {"font_size": 11, "bold": True, "font_color": NAVY}
HEADER: Style = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True, "valign": "bottom"}
PARAGRAPH: Style = {"text_wrap": True, "valign": "top", "align": "left"}
FOOTNOTE: Style = PARAGRAPH | {"font_color": GREY}
HINT: Style = {"font_color": GREY, "indent": 1}
ENTRY: Style = {"font_color": "#0000FF", "bg_color": PALE, "border": 1, "border_color": RULE}
STRONG: Style = {"bold": True}
ALERT: Style = {"font_color": "#9C0006"}

# Conditional formats.
TOTAL_ROW: Style = {"bold": True, "top": 1, "bg_color": "#EEF1F6"}
UNUSED_ROW: Style = {"bg_color": "#FFFFFF", "border": 1, "border_color": "#FFFFFF"}
SHOWN_HEADER: Style = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY}
STRUCK: Style = {"font_strikeout": True, "font_color": "#8C8C8C"}
GOOD: Style = {"font_color": "#1E6B34", "bg_color": "#E3F4E7"}
DOUBTFUL: Style = {"font_color": "#7A4B00", "bg_color": "#FFE9B8"}
BAD: Style = {"font_color": "#9C0006", "bg_color": "#FFC7CE"}
