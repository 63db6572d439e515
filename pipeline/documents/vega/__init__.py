"""A chart as a specification for Vega, which draws it in a page and, through vl-convert, as a PDF.

https://vega.github.io/vega/docs/ describes the format. We write it as plain dicts, since importing Altair
alone would make a small `solve --out` a third slower.

Users' text is only ever a value, in a data set or a signal. It is never part of an expression or the name of
a field, so Vega cannot read it as either.

`assets/page.js` sets the signals `room` (the whole width), `hidden` (series), and `zoom_x`, `zoom_y0` and so
on (the ends of each scale).
"""
