import pytest

from benchmarks.papers_plant import PAPERS


@pytest.mark.parametrize("paper", PAPERS)
def test_published_figures_are_reproduced(paper):
    figures = list(PAPERS[paper]())
    assert figures
    assert [f for f in figures if not abs(f.computed - f.published) <= f.tolerance] == []
