"""The error that models raise for inputs they cannot answer."""


class ModelError(ValueError):
    """An input is physically impossible or outside a model's range. The text says which."""
