"""The base of every settings table."""

from pydantic import BaseModel, ConfigDict


class Options(BaseModel):
    """A misspelt key is an error, and attribute docstrings feed the settings reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
    )
