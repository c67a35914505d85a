"""What every simulated device offers."""

from typing import Literal, Protocol

Fault = Literal["unplug", "silence", "overflow", "busy", "noise"]


class DeviceServer(Protocol):
    """Serves from its own threads, on loopback or a pty, from construction until `close`."""

    @property
    def faults(self) -> tuple[Fault, ...]:
        """Those that this device can suffer."""

    def source_table(self) -> dict[str, object]:
        """The keys of a `[sources.NAME]` table that reads this server."""

    def inject(self, fault: Fault | None) -> None:
        """Suffer a fault until further notice; None mends it. The address stays the same."""

    def close(self) -> None: ...
