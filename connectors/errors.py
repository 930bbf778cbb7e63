"""The error that connectors raise for input a person has to correct."""


class InputError(Exception):
    """Bad input. The text says what is wrong, where, and what to do, and holds no secret."""
