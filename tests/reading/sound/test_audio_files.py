"""Audio files as people have them: formats, channels, damage and length."""

import contextlib
import tracemalloc

import numpy as np
import pytest
import soundfile

from study.errors import InputError
from study.reading.sound.partials import partials_of_recording
from study.reading.sound.recording import is_recording
from tests.plucks import RATE, pluck, saved, stiff_frequencies

TRUTH = stiff_frequencies(196.5, 1e-4, 12)
M4A = b"\0\0\0\x20ftypM4A " + bytes(200)


def assert_heard(path, **options):
    found = partials_of_recording(path, **options)
    np.testing.assert_allclose(found.frequencies, TRUTH, rtol=3e-4)


@pytest.mark.parametrize(
    ("suffix", "rate"), [("wav", 8000), ("flac", 96_000), ("ogg", 48_000), ("mp3", 44_100)]
)
def test_formats_are_known_by_their_content(tmp_path, suffix, rate):
    path = saved(tmp_path / f"a.{suffix}", pluck(TRUTH, rate=rate), rate).rename(tmp_path / "tón")
    assert is_recording(path)
    assert_heard(path)


@pytest.mark.parametrize("gains", [(1, -1), (0, 1)])
def test_stereo_with_an_offset(tmp_path, gains):
    assert_heard(saved(tmp_path / "a.wav", np.outer(pluck(TRUTH), gains) + 0.3))


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("memo.M4A", b"", True),
        ("memo", M4A, True),
        ("memo.dat", b"#!AMR\n", True),
        ("data.csv", b"110\n220\n", False),
        ("data.txt", "110\n220\n".encode("utf-16"), False),
        ("labels.csv", b"ID3,f\n1,110\n", False),
    ],
)
def test_is_recording(tmp_path, name, content, expected):
    (tmp_path / name).write_bytes(content)
    assert is_recording(tmp_path / name) is expected


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("my memo.m4a", M4A, r"m4a files cannot be read.*ffmpeg -i '.*my memo.m4a' -vn '.*\.wav'"),
        ("a.wav", b"RIFF\0\0\0\0WAVEjunk", r"damaged.*a-converted\.wav"),
        ("a.flac", b"", "empty"),
        ("a.raw", bytes(100), "do not state their rate"),
    ],
)
def test_unreadable_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        partials_of_recording(tmp_path / name)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        partials_of_recording(tmp_path / "a.wav")
    with pytest.raises(InputError, match="not an ordinary file"):
        partials_of_recording(tmp_path)


@pytest.mark.parametrize(
    ("samples", "rate", "message"),
    [
        (np.zeros(0), RATE, "too short"),
        (np.ones(500), RATE, "too short"),
        (np.r_[np.zeros(RATE), np.nan], RATE, "not finite"),
        (np.zeros(500), 100, "sampling rate, 100 Hz"),
        (np.zeros((500, 9)), RATE, "9 channels"),
    ],
)
def test_unusable_samples(tmp_path, samples, rate, message):
    with pytest.raises(InputError, match=message):
        partials_of_recording(saved(tmp_path / "a.wav", samples, rate, subtype="FLOAT"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pitch": 0}, "pitch must be a number of Hz"),
        ({"pitch": "A2"}, "not 'A2'"),
        ({"start": -1}, "start must be"),
        ({"start": np.nan}, "start must be"),
        ({"start": 5}, "ends at 2.00 s"),
        ({"start": 1.99}, "too short"),
        ({"duration": 0.01}, "duration must be"),
        ({"duration": np.inf}, "duration must be"),
        ({"duration": 600}, "the limit is 10 s"),
    ],
)
def test_bad_arguments(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        partials_of_recording(saved(tmp_path / "a.wav", np.zeros(2 * RATE)), **options)


def test_a_long_recording_is_never_read_whole(tmp_path):
    path, rate, minutes = tmp_path / "long.wav", 8000, 20
    with soundfile.SoundFile(path, "w", rate, 1) as file:
        for _ in range(minutes):
            file.write(np.zeros(60 * rate, np.int16))
        file.write(pluck(TRUTH, rate=rate))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="Only the first 60 s were searched"):
            partials_of_recording(path)
        assert_heard(path, start=60 * minutes + 0.35)
        most = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert most < path.stat().st_size


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "mp3"])
def test_damage_gives_partials_or_a_message(tmp_path, suffix):
    path = saved(tmp_path / f"a.{suffix}", pluck(TRUTH))
    whole, random = np.frombuffer(path.read_bytes(), np.uint8), np.random.default_rng(0)
    for trial in range(45):
        damaged = whole[: random.integers(1, whole.size)].copy() if trial % 3 == 0 else whole.copy()
        reach = min(60, damaged.size) if trial % 3 == 1 else damaged.size
        damaged[random.integers(reach, size=3)] = random.integers(256, size=3)
        path.write_bytes(damaged.tobytes())
        with contextlib.suppress(InputError):
            assert partials_of_recording(path).pitch > 0
