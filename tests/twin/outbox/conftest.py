from contextlib import ExitStack

import pytest

from tests.support.outbox import Bench
from tests.support.receiver import Receiver


@pytest.fixture
def receiver():
    with Receiver() as listening:
        yield listening


@pytest.fixture
def bench(tmp_path, receiver):
    """Makes a site whose channel "staff" is the receiver, with further keys and tables."""
    with ExitStack() as stack:

        def make(keys="", site=""):
            made = Bench(
                tmp_path, f'[alerts.staff]\nkind = "webhook"\nurl = "{receiver.url}"\n{keys}', site
            )
            stack.enter_context(made.store)
            return made

        yield make
