"""A CSV or .xlsx file, or a mapping of columns, in; a `Sheet` of named columns out.

Every line of a file is used, or is named in `Sheet.skipped`, or the file is refused.

Read `sheet` and `headings` first. `delimited` and `workbook` turn a file into rows, `header` finds the table
among them, `body` sorts the rows below it, and `cells` reads the numbers. `reading` is the way in.
"""
