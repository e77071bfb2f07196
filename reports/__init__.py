"""The templates and the style sheet of the reports. A laboratory may replace any of them with `--templates`."""
