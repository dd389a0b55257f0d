"""Open an audio file, and read only the parts of it that are asked for."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from study.arrays import Array
from study.errors import InputError

LOWEST_RATE = 2_000
HIGHEST_RATE = 768_000
MOST_CHANNELS = 8

_READABLE = {".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".au"}
_FOREIGN = {
    *(".m4a", ".m4b", ".aac", ".3gp", ".3gpp", ".3g2", ".3ga", ".amr", ".awb", ".wma", ".caf"),
    *(".ac3", ".ape", ".wv", ".mka", ".weba", ".webm", ".mp4", ".m4v", ".mov", ".mkv", ".avi"),
    *(".wmv", ".mpg", ".mpeg", ".ogv", ".flv"),
}
_OPENINGS = (b"fLaC", b"OggS", b"RF64", b"caff", b".snd", b"#!AMR", b"\x1aE\xdf\xa3", b"0&\xb2u")
_TAGS = (b"ID3\x02", b"ID3\x03", b"ID3\x04")
_FORMS = (b"WAVE", b"AVI ", b"AIFF", b"AIFC")
# FF FE would be an MPEG frame too, but it opens UTF-16 text.
_MPEG_FRAMES = tuple(bytes([0xFF, second]) for second in b"\xfb\xfa\xf3\xf2\xe3\xe2\xf1\xf9")


def is_recording(path: str | os.PathLike[str]) -> bool:
    """Say whether a file's suffix or first bytes are those of sound or video, readable or not."""
    file = Path(path)
    if file.suffix.lower() in _READABLE | _FOREIGN:
        return True
    try:
        # Looking into a pipe would use up what it holds.
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            head = stream.read(12)
    except (OSError, ValueError):
        return False
    return (
        head.startswith(_OPENINGS + _TAGS + _MPEG_FRAMES)
        or head[4:8] == b"ftyp"
        or (head[:4] in (b"RIFF", b"RIFX", b"FORM") and head[8:] in _FORMS)
    )


class Recording:
    """An open audio file, with its sampling `rate` in Hz and its length in `seconds`."""

    def __init__(self, sound: Any) -> None:
        self._sound = sound
        self.rate: int = sound.samplerate
        self.seconds: float = sound.frames / self.rate

    def stretch(self, start: float, end: float) -> Array:
        """Return the samples (time, channel) between two times, or fewer if the file ends."""
        self._sound.seek(min(round(start * self.rate), self._sound.frames))
        return self._next(max(0, round((end - start) * self.rate)))

    def opening_blocks(self, size: int, count: int) -> Iterator[Array]:
        """Yield up to `count` blocks of `size` samples from the beginning."""
        self._sound.seek(0)
        for _ in range(count):
            block = self._next(size)
            yield block
            if len(block) < size:
                return

    def _next(self, count: int) -> Array:
        samples = self._sound.read(count, dtype="float32", always_2d=True)
        if not np.isfinite(samples).all():
            raise InputError(
                "some samples are not finite numbers, so the file is damaged. "
                "Export or record it again."
            )
        return samples.astype(float)


@contextmanager
def opened(path: Path) -> Iterator[Recording]:
    """Open a recording. Failures to decode it, here or later, become an `InputError`."""
    _check_file(path)
    import soundfile

    try:
        with soundfile.SoundFile(os.fsencode(path) if os.name == "posix" else path) as sound:
            if not LOWEST_RATE <= sound.samplerate <= HIGHEST_RATE:
                raise InputError(
                    f"its sampling rate, {sound.samplerate} Hz, is not between {LOWEST_RATE} and "
                    f"{HIGHEST_RATE} Hz. Export it at 44100 Hz."
                )
            if sound.channels > MOST_CHANNELS:
                raise InputError(
                    f"it has {sound.channels} channels, and the limit is {MOST_CHANNELS}. "
                    "Export the one with the string."
                )
            yield Recording(sound)
    except soundfile.SoundFileError as error:
        raise InputError(_advice_on_converting(path)) from error


def _check_file(path: Path) -> None:
    try:
        size = path.stat().st_size
        if path.is_file():
            path.open("rb").close()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {reason}. Check the path.") from error
    if not path.is_file():
        raise InputError("this is not an ordinary file. Give the path of a recording.")
    if size == 0:
        raise InputError("the file is empty. Copy or record it again.")
    # soundfile takes this suffix to mean samples without a header, and asks for their rate.
    if path.suffix.lower() == ".raw":
        raise InputError("raw samples do not state their rate. Export them as WAV.")


def _advice_on_converting(path: Path) -> str:
    suffix = path.suffix.lower()
    cause = (
        f"{suffix[1:]} files cannot be read"
        if suffix in _FOREIGN
        else "the file is damaged, or in a format that cannot be read"
    )
    target = path.with_name(path.stem + ("-converted.wav" if suffix == ".wav" else ".wav"))
    command = shlex.join(["ffmpeg", "-i", str(path), "-vn", str(target)])
    return f"{cause}. WAV, FLAC, OGG and MP3 can. Convert it with: {command}"
