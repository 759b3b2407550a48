"""Reads price files as people download and save them.

Each file passes through these steps, with the modules that take them:

1. path to bytes: ``source``
2. bytes to a *grid* of text cells: ``encoding`` and ``delimited``, or ``workbook``
3. grid to *tables* of dated rows: ``date_column``, ``table``, ``header``, ``rows``, ``dates``
4. table to the *quotes* of each series: ``layout`` or ``long``, ``fields``, ``numbers``

The quotes of all files then become one DataFrame: ``merge``, ``compounding``, ``align``.

A *series* is one asset. A *field* is one of the things quoted of it, such as its open or its
close. A *label* is the heading of a column. ``row`` and ``column`` are positions, counted from 0,
and a row's *number* is what the user sees in an editor.

No step guesses where a wrong guess would give wrong prices. It raises an error that names the
option which settles the matter.
"""

from reprolib.data.reader.read import read_prices

__all__ = ["read_prices"]
