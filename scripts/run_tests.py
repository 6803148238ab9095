"""Install jaxalloc with its test tools, and run the tests. Further arguments go to pytest."""

import sys

from environment import prepare, run

if __name__ == "__main__":
    # Neighbouring tests share compiled kernels, and this keeps them in one process.
    run(prepare("dev") / "python", "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal", *sys.argv[1:])
