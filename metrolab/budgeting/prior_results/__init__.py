"""Results of earlier records and certificates as inputs, with the sources of uncertainty that they share."""
