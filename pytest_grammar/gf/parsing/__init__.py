"""Parse sentences with the `pgf` runtime, and find what makes a grammar's parses go wrong."""
