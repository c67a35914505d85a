"""Pure functions on arrays: no I/O, no clock, and nothing imported from the service."""
