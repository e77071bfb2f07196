"""Input quantities, the GUM and its supplements, least squares and decisions. Nothing here knows of surface tension."""
