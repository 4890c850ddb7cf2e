"""The one reader: what in a range or file is title, header, label, data, total and footnote.

It ends in one of three ways: the data; the data, with a note on what was assumed; or a refusal that names the cause.

    heading, foot, totals    the rows above, below and among the data of a listing
    columns                  a listing, whether one range or several side by side
    blocks                   a matrix with its labels
    axes, frames, triangles  a triangle's ages or periods, the cells that they enclose, and what those hold
"""
