"""What the checks of operation carry between steps. Part of the store's format."""

from twin.pipeline.stored import StoredModel


class Operated(StoredModel):
    pass
