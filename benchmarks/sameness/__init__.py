"""The parts of benchmarks.same_output. None imports the code that it checks."""
