"""The parts of the SVG writer: the scales of the axes, the layers of data, and the panel that holds them."""
