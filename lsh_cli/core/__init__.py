"""What every stage uses: arrays, errors, settings, the runtime and the account of a run."""
