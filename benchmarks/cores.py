"""Independent work in one process and on all cores. Run it on an idle machine."""

import tempfile
from pathlib import Path

from growth import fleet
from timing import command, table

import auctionlab as al

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        al.save_market(fleet(3, (9, 8, 5)), nine := Path(folder, "nine.toml"))
        al.save_market(fleet(4, (6, 5, 3)), twelve := Path(folder, "twelve.toml"))
        day, horizontal = al.example("one_day"), ("--auction", "horizontal")
        work = {
            "`compare`, 9 plants": ("compare", nine),
            "its horizontal auction alone": ("compare", nine, *horizontal),
            "the same, 12 plants": ("compare", twelve, *horizontal),
            "`compare --ranges`, the day": ("compare", day, "--ranges"),
            "`verify`": ("verify",),
        }
        table(
            ["work", "one process", "all cores"],
            (
                [name, *(command(*line, *own, repeats=1).seconds for own in (("--workers", 1), ()))]
                for name, line in work.items()
            ),
        )
