"""Sources of samples: one module for each kind of device or recording."""
