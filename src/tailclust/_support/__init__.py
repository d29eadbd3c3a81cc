"""What every layer uses: checks, errors, printing and threads."""
