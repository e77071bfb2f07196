"""What a result is held against: limits, the laboratory's capability and reference values."""
