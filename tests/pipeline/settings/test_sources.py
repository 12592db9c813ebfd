import pytest

from connectors.errors import InputError
from pipeline.settings.loading import load_settings


def config(tmp_path, text):
    path = tmp_path / "railwatch.toml"
    path.write_text(text)
    return path


def test_flags_outrank_variables_which_outrank_the_file(tmp_path, monkeypatch):
    path = config(tmp_path, '[kafka]\nbroker = "file:1"\ntopic_prefix = "file"\npartitions = 9')
    monkeypatch.setenv("RAILWATCH_KAFKA__BROKER", "variable:1")
    monkeypatch.setenv("RAILWATCH_KAFKA__TOPIC_PREFIX", "variable")
    kafka = load_settings(path, {"kafka.broker": "flag:1"}).kafka
    assert (kafka.broker, kafka.topic_prefix, kafka.partitions) == ("flag:1", "variable", 9)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[wheels]\nwindw = 12", r"unknown setting wheels.windw \(did you mean window\?\)"),
        ("[wheel]\nwindow = 12", r"unknown setting wheel \(did you mean wheels\?\)"),
        ("[kafka]\npartitions = 0", "kafka.partitions"),
        ('timezone = "Sofia"', "'Sofia' is not a time zone"),
        ("[kafka]\npartitions = ", "not valid TOML"),
    ],
)
def test_a_wrong_setting_is_named_with_its_file(tmp_path, text, named):
    with pytest.raises(InputError, match=f"railwatch.toml.*{named}"):
        load_settings(config(tmp_path, text))


@pytest.mark.parametrize(
    ("variable", "named"),
    [("RAILWATCH_WHEELS_WINDOW", "two underscores"), ("RAILWATCH_KAFKA__BROKR", "kafka.brokr")],
)
def test_a_misspelt_variable_is_named(monkeypatch, variable, named):
    monkeypatch.setenv(variable, "1")
    with pytest.raises(InputError, match=named):
        load_settings()


def test_an_error_does_not_repeat_a_password(tmp_path):
    with pytest.raises(InputError, match="go together") as error:
        load_settings(config(tmp_path, '[kafka]\npassword = "hunter-two"'))
    assert "hunter-two" not in str(error.value)
