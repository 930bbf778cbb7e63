"""The errors that end a command with a message instead of a traceback."""

from connectors.errors import InputError
from models.errors import ModelError

__all__ = ["USER_ERRORS", "InputError", "ModelError"]

USER_ERRORS = (InputError, ModelError)
