import pytest
import uvicorn


@pytest.mark.parametrize(
    ("token", "code"), [("a" * 16, 0), ("a" * 15, 2), ("a" * 16 + "&", 2), ("", 2)]
)
def test_a_given_token_must_be_long_and_plain(cli, tmp_path, monkeypatch, token, code):
    monkeypatch.setattr(uvicorn.Server, "run", lambda server, sockets: None)
    monkeypatch.setattr(uvicorn.Config, "configure_logging", lambda config: None)
    monkeypatch.setenv("STUDY_TOKEN", token)
    done = cli("serve", "--port", 0, "--root", tmp_path)
    assert done.exit_code == code
    assert "at least 16 characters" in done.stderr if code else f"?token={token}" in done.stdout
