"""Install jaxalloc and plan the sample department. Further arguments go to `jaxalloc solve`."""

import sys

from environment import prepare, run

if __name__ == "__main__":
    solve = ("solve", "instances/department", "--out", "results/demo", "--overwrite")
    run(prepare() / "jaxalloc", *solve, *sys.argv[1:])
