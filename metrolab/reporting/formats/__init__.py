"""The writers of each file format: HTML, PDF, DCC, xlsx, CSV, SVG and plain text."""
