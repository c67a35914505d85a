"""NI-DAQmx devices, through the local driver or NI's gRPC server. Importing this needs neither."""

from daq.drivers.nidaq.source import NiDevice, NiSettings, list_devices

__all__ = ["NiDevice", "NiSettings", "list_devices"]
