"""The bench file: what to read, what to watch for, and where to publish."""

from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import IPv4Address
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, IPvAnyAddress, model_validator

from analysis.errors import InputError
from daq.alarms import AlarmSettings
from daq.drivers.modbus import ModbusSettings
from daq.drivers.mqtt import MqttSourceSettings
from daq.drivers.mtconnect import MtConnectSettings
from daq.drivers.nidaq import NiSettings
from daq.drivers.opcua import OpcUaSettings
from daq.drivers.replay import ReplaySettings
from daq.drivers.serial_sensors.keyence import KeyenceSettings
from daq.drivers.serial_sensors.line import LineSettings
from daq.drivers.serial_sensors.optoncdt import OptoNcdtSettings
from daq.drivers.sound.source import SoundSettings
from daq.drivers.source import SourceSettings
from daq.files.toml import Model, read_toml, suggest, validate
from daq.journal.retention import StorageSettings
from daq.monitors.circular import CircularSettings
from daq.monitors.life.monitor import LifeSettings
from daq.monitors.monitor import MonitorSettings
from daq.monitors.vibration.monitor import VibrationSettings
from daq.publish.email import EmailSettings
from daq.publish.influx import InfluxSettings
from daq.publish.mqtt import MqttSettings
from daq.publish.publisher import PublisherSettings
from daq.publish.webhook import WebhookSettings
from daq.settings import ExistingFile, LocalPath, Name, Positive, Settings

# Far past what one computer keeps up with. They turn a slip of the keyboard into a message, not a hang.
MAX_TABLES = {"assets": 256, "sources": 128, "monitors": 256, "publishers": 16}
MAX_SOURCE_CHANNELS = 256
MAX_SAMPLES_PER_S = 20_000_000  # Over all sources and channels.
MAX_WINDOW_SAMPLES = 50_000_000  # 400 MB, over all channels of a monitor's source.

SOURCE_TYPES: dict[str, type[SourceSettings]] = {
    "nidaq": NiSettings,
    "sound": SoundSettings,
    "replay": ReplaySettings,
    "modbus": ModbusSettings,
    "mqtt": MqttSourceSettings,
    "mtconnect": MtConnectSettings,
    "opcua": OpcUaSettings,
    "optoncdt": OptoNcdtSettings,
    "keyence": KeyenceSettings,
    "serial-line": LineSettings,
}
MONITOR_TYPES: dict[str, type[MonitorSettings]] = {
    "vibration": VibrationSettings,
    "circular": CircularSettings,
    "life": LifeSettings,
}
PUBLISHER_TYPES: dict[str, type[PublisherSettings]] = {
    "mqtt": MqttSettings,
    "influx": InfluxSettings,
    "webhook": WebhookSettings,
    "email": EmailSettings,
}


class AssetSettings(Settings):
    description: str = ""


class WebSettings(Settings):
    """Where the pages are served, and to whom."""

    host: IPvAnyAddress = IPv4Address("127.0.0.1")
    port: Annotated[int, Field(ge=0, le=65535)] = 8750
    token_env: str = "RIGWATCH_TOKEN"
    allowed_hosts: tuple[Name, ...] = ()
    upload_limit_mb: Positive = 100
    cert_file: ExistingFile | None = None
    key_file: ExistingFile | None = None

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("key_file cannot be used on its own; set cert_file too")
        return self


class BenchSettings(Settings):
    name: Name
    data_dir: LocalPath | None = None
    analysis_processes: Annotated[int, Field(ge=0, le=64)] | None = None


class Outline(Settings):
    """The file before each typed table has been checked against its own class."""

    bench: BenchSettings
    web: WebSettings = WebSettings()
    alarms: AlarmSettings = AlarmSettings()
    storage: StorageSettings = StorageSettings()
    assets: dict[Name, AssetSettings]
    sources: dict[Name, dict[str, Any]]
    monitors: dict[Name, dict[str, Any]]
    publishers: dict[Name, dict[str, Any]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Bench:
    """A bench file that has passed every check that needs no device."""

    name: str
    data_dir: Path
    web: WebSettings
    alarms: AlarmSettings
    storage: StorageSettings
    assets: dict[str, AssetSettings]
    sources: dict[str, SourceSettings]
    monitors: dict[str, MonitorSettings]
    publishers: dict[str, PublisherSettings]
    analysis_processes: int | None


def load_bench(path: Path, source_types: Mapping[str, type[SourceSettings]] = SOURCE_TYPES) -> Bench:
    outline = validate(Outline, read_toml(path), path, strict=True)
    _check_counts(outline, path)
    bench = Bench(
        name=outline.bench.name,
        data_dir=outline.bench.data_dir or path.parent / "rigwatch-data" / outline.bench.name,
        web=outline.web,
        alarms=outline.alarms,
        storage=outline.storage,
        assets=outline.assets,
        sources=_typed(outline.sources, source_types, path, "sources"),
        monitors=_typed(outline.monitors, MONITOR_TYPES, path, "monitors"),
        publishers=_typed(outline.publishers, PUBLISHER_TYPES, path, "publishers"),
        analysis_processes=outline.bench.analysis_processes,
    )
    _check_references(bench, path)
    _check_load(bench, path)
    return bench


def _typed(
    tables: dict[str, dict[str, Any]], types: Mapping[str, type[Model]], path: Path, section: str
) -> dict[str, Model]:
    for name, table in tables.items():
        if (kind := str(table.get("type", ""))) not in types:
            problem = f"unknown type {kind!r}" if kind else "this key is required"
            raise InputError(f"{path}: {section}.{name}.type: {problem}; {suggest(kind, types)}")
    return {
        name: validate(types[table["type"]], table, path, section, name, strict=True)
        for name, table in tables.items()
    }


def _check_counts(outline: Outline, path: Path) -> None:
    for section, limit in MAX_TABLES.items():
        if (count := len(getattr(outline, section))) > limit:
            raise InputError(f"{path}: {count} {section} are over the limit of {limit}; split the bench")
    for name, table in outline.sources.items():
        if isinstance(channels := table.get("channels"), list | dict) and len(channels) > MAX_SOURCE_CHANNELS:
            problem = f"{len(channels)} are over the limit of {MAX_SOURCE_CHANNELS}; split the source"
            raise InputError(f"{path}: sources.{name}.channels: {problem}")


def _check_load(bench: Bench, path: Path) -> None:
    """As far as the file tells: a recording's own rate and channels are checked when it is read."""
    samples_per_s = {
        name: (getattr(source, "sample_rate_hz", None) or 0) * (len(getattr(source, "channels", ())) or 1)
        for name, source in bench.sources.items()
    }
    if (total := sum(samples_per_s.values())) > MAX_SAMPLES_PER_S:
        problem = f"{total:,.0f} samples a second are over the limit of {MAX_SAMPLES_PER_S:,}"
        raise InputError(f"{path}: sources: {problem}; lower a sample_rate_hz, or split the bench")
    for name, monitor in bench.monitors.items():
        if (held := getattr(monitor, "window_s", 0) * samples_per_s[monitor.source]) > MAX_WINDOW_SAMPLES:
            problem = f"a window of {held:,.0f} samples is over the limit of {MAX_WINDOW_SAMPLES:,}"
            raise InputError(f"{path}: monitors.{name}.window_s: {problem}; shorten it")


def _check_references(bench: Bench, path: Path) -> None:
    for name, monitor in bench.monitors.items():
        assets = {"asset": monitor.asset} | monitor.watched_assets()
        references = [(key, asset, "assets", list(bench.assets)) for key, asset in assets.items()]
        references += [
            (key, source, "sources", list(bench.sources)) for key, source in monitor.sources().items()
        ]
        for key, target, section, known in references:
            if target not in known:
                problem = f"there is no [{section}.{target}]; {suggest(target, known)}"
                raise InputError(f"{path}: monitors.{name}.{key}: {problem}")
