"""Many runs, and their tables and figures."""
