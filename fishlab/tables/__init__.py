"""Reading users' CSV and Excel files into labelled arrays.

`cells` turns a file into a grid, `headings` says what each column is, `numerals` reads the numbers,
and `table` joins the three into a clean table. A reader is a short function on top of that.
"""
