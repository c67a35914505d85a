"""FLAC: samples as a fraction of full scale."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from analysis.arrays import Floats
from analysis.pieces import joined
from daq.files.recordings.choices import Choices
from daq.files.recordings.extra import library
from daq.files.recordings.recording import CUT_SHORT, MAX_SAMPLES, Channel, Rate, Recording, check_size

BLOCK_FRAMES = 1024  # Of a broken file, no more than one block is lost beyond the damage.
UNKNOWN_FRAMES = (1 << 63) - 1  # What libsndfile reports when the recorder never wrote the length.


def read_flac(path: Path, choices: Choices) -> Recording:
    soundfile = library(path, "soundfile")
    with path.open("rb") as file, soundfile.SoundFile(file) as sound:
        most_frames = MAX_SAMPLES // sound.channels if sound.frames == UNKNOWN_FRAMES else sound.frames
        check_size(path, sound.channels, sound.channels * most_frames)
        exact_type = "float64" if sound.subtype == "PCM_32" else "float32"

        def blocks() -> Iterator[Floats]:
            count = 0
            with suppress(soundfile.LibsndfileError):
                while len(block := sound.read(BLOCK_FRAMES, exact_type, always_2d=True)):
                    check_size(path, sound.channels, count := count + block.size)
                    yield block.T

        rows = joined(blocks(), (sound.channels, most_frames), exact_type)
    if not rows.size:
        raise ValueError("it holds no complete frame")
    rate = Rate(float(sound.samplerate), "the file's header")
    channels = [Channel("", "", row, rate) for row in rows]
    return Recording(channels, [CUT_SHORT] if rows.shape[1] < sound.frames else [])
