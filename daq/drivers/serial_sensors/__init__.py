"""Gap sensors on a serial port. Each has a pure decoder, and a driver that joins it to a port."""
