"""Reports: a record becomes a document, which is then written in each format. Nothing here calculates a result."""
