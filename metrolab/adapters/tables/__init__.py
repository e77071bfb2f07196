"""The reader of text tables and workbooks, whose entry is `table`.

A file passes through these steps:

1. `formats` turns it into rows of cells.
2. `structure` classifies the rows and finds the header, and `arrangement` makes a table of them.
3. `columns` reads a column as numbers with a unit.
4. `groups` divides the rows among the samples of a batch or the points of a series.

`rule_list.RULES` lists the rules by which it decides, each with a sentence.
"""
