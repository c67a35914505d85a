"""`rigwatch run` and `rigwatch demo`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli.output import BenchArgument, JsonFlag

DataDirOption = Annotated[
    Path | None, typer.Option(help="Where the journal is kept. Using it again resumes.")
]
PortOption = Annotated[
    int | None, typer.Option(min=0, max=65535, help="The page's port; 0 takes any free one.")
]
HostOption = Annotated[
    str | None, typer.Option(metavar="IP", help="The page's address. Any but loopback needs a token.")
]
DurationOption = Annotated[float | None, typer.Option(min=0, metavar="SECONDS", help="Stop after this long.")]


def run(
    bench_file: BenchArgument,
    data_dir: DataDirOption = None,
    host: HostOption = None,
    port: PortOption = None,
    duration: DurationOption = None,
    until_finished: Annotated[bool, typer.Option("--until-finished", help="Stop when replays end.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Run a bench until stopped."""
    from daq.cli.serve import RunOptions, run_loop, serve_bench
    from daq.cli.simulated import load_bench

    run_loop(
        serve_bench(
            load_bench(bench_file), RunOptions(data_dir, port, duration, until_finished, as_json, host)
        )
    )


def demo(
    data_dir: DataDirOption = None,
    host: HostOption = None,
    port: PortOption = None,
    duration: DurationOption = None,
    mqtt: Annotated[
        str | None, typer.Option(metavar="URL", help="Use this broker, not the demo's own.")
    ] = None,
    influx: Annotated[
        str | None, typer.Option(metavar="URL", help="http://HOST:PORT?db=NAME or ?org=O&bucket=B")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a simulated machining center and life rig."""
    from daq.cli.demo import serve_demo
    from daq.cli.serve import RunOptions, run_loop

    options = RunOptions(data_dir or Path("rigwatch-demo"), port, duration, as_json=as_json, host=host)
    run_loop(serve_demo(options, mqtt, influx))
