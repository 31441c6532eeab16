from pathlib import Path

import pytest

from arnold_mzn.problem.block import BEGIN, END

WARD = f"""enum NURSE = {{Ash, Elm, 'Old Oak'}};
enum SHIFT = {{Day, Night, Off}};
int: n_days;
set of int: DAY = 1..n_days;
array[NURSE, DAY] of var SHIFT: roster;
constraint forall(n in NURSE, d in 2..n_days)(roster[n, d - 1] = Night -> roster[n, d] != Day);
solve satisfy;
{BEGIN}
array[SHIFT] of int: cover = [1, 1, 0];
constraint :: "cover" forall(d in DAY, s in SHIFT)(count(n in NURSE)(roster[n, d] = s) >= cover[s]);
{END}
"""


@pytest.fixture
def write(run):
    """Write files in the folder where `run` runs: `write(a_dzn="...")` makes a.dzn."""

    def files(**texts):
        for name, text in texts.items():
            Path(".".join(name.rsplit("_", 1))).write_text(text)

    files(ward_mzn=WARD, days_dzn="n_days = 3;")
    return files
