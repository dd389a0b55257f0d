"""The script that makes the certificates and the token."""

import os
import shlex
import shutil
import subprocess

import pytest

from tests.processes import ROOT, require

FILES = {"ca.pem", "cert.pem", "key.pem", "token"}
# Refuses what `req` lacks before OpenSSL 3 or in an older LibreSSL, and has no system defaults.
OLDER_OPENSSL = """
case " $* " in " req "*" -CA "* | *" -addext "* | *" -noenc "*) exit 1 ;; esac
OPENSSL_CONF=/dev/null exec {real} "$@"
"""


@pytest.fixture
def make_secrets(tmp_path):
    """Run the script with a shell script in the place of openssl."""
    require("openssl")

    def run(folder, stand_in):
        program = tmp_path / "openssl"
        real = shlex.quote(shutil.which("openssl"))
        program.write_text("#!/bin/sh\n" + stand_in.format(real=real))
        program.chmod(0o755)
        env = {**os.environ, "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
        return subprocess.run([ROOT / "deploy/make-secrets.sh", folder], env=env).returncode

    return run


@pytest.mark.slow
def test_an_older_openssl_makes_a_certificate_that_passes_strict_checks(make_secrets, tmp_path):
    folder = tmp_path / "my secrets"
    assert make_secrets(folder, OLDER_OPENSSL) == 0
    assert {path.name for path in folder.iterdir()} == FILES
    assert folder.stat().st_mode & 0o777 == 0o700
    assert {path.stat().st_mode & 0o777 for path in folder.iterdir()} == {0o644}
    for purpose in ("sslserver", "sslclient"):
        checks = ["-x509_strict", "-auth_level", "2", "-purpose", purpose]
        verify = ["openssl", "verify", *checks, "-CAfile", "ca.pem", "cert.pem"]
        subprocess.run(verify, cwd=folder, check=True)


def test_a_failure_leaves_no_folder_to_stop_the_next_attempt(make_secrets, tmp_path):
    assert make_secrets(tmp_path / "secrets", "exit 1") != 0
    assert not (tmp_path / "secrets").exists()


def test_earlier_secrets_are_kept(make_secrets, tmp_path):
    (tmp_path / "secrets").mkdir()
    (tmp_path / "secrets/token").write_text("in use")
    assert make_secrets(tmp_path / "secrets", "exit 1") != 0
    assert (tmp_path / "secrets/token").read_text() == "in use"
