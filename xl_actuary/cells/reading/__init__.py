"""The one reader: what in a range or file is title, header, label, data, total and footnote.

It ends in one of three ways: the data; the data, with a note on what was assumed; or a refusal that names the cause.

A listing:
    heading    the rows above the data
    foot       the rows below them
    totals     the rows among them that add others up, going by `sums`
    columns    the three together, for one range or several side by side

The review finds for itself where a table lies on a sheet, and asks `heading` and `foot` what stands around it.

A matrix:
    blocks     its body, and the labels down its side and along its top

A triangle:
    axes       which labels are ages or periods
    margins    the rows above and below it
    origins    which rows are origins
    frames     the three together: the cells that the ages and origins enclose
    triangles  those cells as amounts by origin and age
"""
