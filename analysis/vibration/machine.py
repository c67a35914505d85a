"""What is known about the machine before its signal is seen."""

from dataclasses import dataclass

from analysis.errors import require_positive


@dataclass(frozen=True)
class BearingOrders:
    """A rolling bearing's defect frequencies, as multiples of shaft speed. `bsf` is not doubled."""

    bpfo: float
    bpfi: float
    bsf: float
    ftf: float

    def __post_init__(self) -> None:
        require_positive(bpfo=self.bpfo, bpfi=self.bpfi, bsf=self.bsf, ftf=self.ftf)


@dataclass(frozen=True)
class Machine:
    """The machine's build and how it was running."""

    rpm: float | None = None
    bearing: BearingOrders | None = None
    cutting: bool = False
