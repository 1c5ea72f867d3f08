"""Tables in CSV files and Excel workbooks, as people and operators save them.

`reading` finds the `Table` in a file. `clocks` decides which of its columns tell the time, and
`timeline` puts the rows in order by them. A table gives the clean file's result, or an error that
names the cell and what is unclear. `auctionlab.formats.columns` is the way in.
"""
