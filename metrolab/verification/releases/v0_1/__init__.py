"""All that serves only the files of release 0.1.0, which wrote record format 1."""
