"""Read a user's table: `delimited` and `workbooks` give `cells`, `layout` and `headers` find the
table among them, and `columns` takes what is wanted from it.
"""
