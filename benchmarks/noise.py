"""How often a rule is learned from uniform examples of problems that have none.

python benchmarks/noise.py [COUNT]
"""

import sys

import numpy as np

import arnold_mzn

SHIFTS = ["Off", "Early", "Late", "Night"]


def problem(seed):
    """A seeded mix of shapes, with parameters that bound nothing."""
    rng = np.random.default_rng(seed)
    n, m, top = (int(rng.integers(*ends)) for ends in ((4, 9), (3, 8), (3, 30)))
    variables = {
        "x": (f"array[A] of var 0..{top}", lambda: rng.integers(top + 1, size=n)),
        "on": ("array[A, B] of var bool", lambda: rng.random((n, m)) < 0.5),
        "pick": ("array[A] of var B", lambda: rng.integers(1, m + 1, size=n)),
        "rota": ("array[A, B] of var SHIFT", lambda: rng.choice(SHIFTS, (n, m))),
        "z": (f"var 0..{3 * top}", lambda: int(rng.integers(3 * top + 1))),
    }
    names = rng.choice(list(variables), int(rng.integers(1, 3)), replace=False).tolist()
    text = f"""enum SHIFT = {{{", ".join(SHIFTS)}}}; set of int: A = 1..{n}; set of int: B = 1..{m};
        array[A] of int: weight; array[B] of int: room; int: limit;"""
    text += "".join(f"{variables[name][0]}: {name};" for name in names)
    data = {"weight": rng.integers(1, 20, n), "room": rng.integers(5, 60, m)}
    data["limit"] = int(rng.integers(10, 200))
    plans = [{name: variables[name][1]() for name in names} for _ in range(25)]
    return arnold_mzn.ModelText(text), arnold_mzn.Instance(data, plans)


if __name__ == "__main__":
    count, fooled = int(sys.argv[1]) if sys.argv[1:] else 30, 0
    for seed in range(count):
        rules = arnold_mzn.complete(*problem(seed), threads=1).rules
        fooled += bool(rules)
        for rule in rules:
            print(f"seed {seed}: {rule.constraint}", flush=True)
    print(f"{fooled} of {count} problems got a rule")
