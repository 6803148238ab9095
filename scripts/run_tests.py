"""Install jaxalloc with its test tools, and run the tests. Further arguments go to pytest."""

import sys

from environment import prepare, run

if __name__ == "__main__":
    # The tests of one file share compiled kernels, so each file stays in one process.
    run(prepare("dev") / "python", "-m", "pytest", "-q", "-n", "2", "--dist", "loadfile", *sys.argv[1:])
